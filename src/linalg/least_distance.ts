/**
 * The nearest point of a polyhedron, by the dual active-set method of Goldfarb and Idnani (1983).
 */
import { inner, moved } from "./arrays.ts";
import { DEPENDENT, Span } from "./span.ts";

/** normal · s ≤ room, give or take `rounding`. The normal has length 1. */
export interface HalfSpace {
  readonly normal: Float64Array;
  readonly room: number;
  readonly rounding: number;
}

export interface Nearest {
  /** The nearest point, or for an empty polyhedron the point at which the conflict showed. */
  readonly point: Float64Array;
  /** The half-spaces that hold it there. */
  readonly active: HalfSpace[];
  readonly isEmpty: boolean;
  /** For an empty polyhedron: positive weights with which the normals of some half-spaces cancel. */
  readonly conflict?: ReadonlyMap<HalfSpace, number>;
}

/**
 * A violated row that depends on the active rows can show that the polyhedron is empty. If its
 * violation is within this many times its `rounding`, it is taken to be redundant instead.
 */
const FORGIVEN = 1e4;

export function nearestPoint(target: Float64Array, halfSpaces: readonly HalfSpace[]): Nearest {
  const active: HalfSpace[] = [];
  const multipliers: number[] = [];
  const forgiven = new Set<HalfSpace>();
  let point = target;
  let span = new Span(target.length);
  const excess = ({ normal, room }: HalfSpace) => inner(normal, point) - room;

  for (let turns = 0; turns < 10 * halfSpaces.length; turns++) {
    let worst: HalfSpace | undefined;
    let most = 0;
    for (const row of halfSpaces) {
      const by = excess(row);
      if (by > row.rounding && by > most && !active.includes(row) && !forgiven.has(row)) {
        worst = row;
        most = by;
      }
    }
    if (!worst) break;

    // Raise the multiplier of the most violated row until that row holds. If the multiplier of an
    // active row falls to zero on the way, drop that row from the active set and go on.
    let multiplier = 0;
    while (true) {
      const { along, rest, distance } = span.split(worst.normal);
      const weights = span.weights(along);
      const full = distance > DEPENDENT ? excess(worst) / distance ** 2 : Infinity;
      let step = full;
      let dropped = -1;
      weights.forEach((weight, k) => {
        if (weight > DEPENDENT && multipliers[k] / weight < step) {
          step = multipliers[k] / weight;
          dropped = k;
        }
      });
      if (step === Infinity) {
        if (excess(worst) > FORGIVEN * worst.rounding) {
          const opposed = active.map((row, k) => [row, -weights[k]] as const).filter(([, weight]) =>
            weight > DEPENDENT
          );
          return { point, active, isEmpty: true, conflict: new Map(opposed).set(worst, 1) };
        }
        forgiven.add(worst);
        break;
      }
      if (full < Infinity) point = moved(point, -step, rest);
      for (let k = 0; k < weights.length; k++) multipliers[k] -= step * weights[k];
      multiplier += step;
      if (dropped < 0) {
        span.add(worst.normal, 0);
        active.push(worst);
        multipliers.push(multiplier);
        break;
      }
      active.splice(dropped, 1);
      multipliers.splice(dropped, 1);
      span = new Span(target.length);
      for (const { normal } of active) span.add(normal, 0);
    }
  }
  return { point, active, isEmpty: false };
}
