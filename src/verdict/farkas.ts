/**
 * Conflicts of linear rows. The multipliers that prove one form a polyhedron, whose vertices are the
 * conflicts from which no member can be left out (Gleeson and Ryan, 1990).
 */
import { combination, inner, lengthOf, moved, scaled, unit } from "../linalg/arrays.ts";
import { nearestPoint } from "../linalg/least_distance.ts";
import type { Linearisation } from "../model/black_box/row_terms.ts";
import type { Limits } from "../model/ranges.ts";
import { CANCELLED, ROUNDING } from "../model/row_tolerances.ts";
import { isRestDue, type Pausing } from "../pausing.ts";
import type { Certificate } from "./infeasibility.ts";

/** Linear rows, as seen from any one point. */
export interface LinearRows {
  readonly x: Float64Array;
  readonly values: Float64Array;
  readonly limits: Limits;
  readonly bounds: Limits;
  /** The violation within which each row holds. */
  readonly tolerances: Float64Array;
  gradientOf(row: number): Float64Array;
}

/** A sparse linear function of the rows' weights u. A row's multiplier is u times its first one. */
type Form = { readonly at: number; readonly by: number }[];

/** The value of a form, which is exactly 0 if its terms cancel. */
function valueOf(form: Form, u: Float64Array): number {
  let sum = 0;
  let terms = 0;
  for (const { at, by } of form) {
    sum += by * u[at];
    terms += Math.abs(by * u[at]);
  }
  return Math.abs(sum) > CANCELLED.exact * terms ? sum : 0;
}

/** The weights at which some forms are zero, by Gaussian elimination with partial pivoting. */
class NullSpace {
  /** Each vector is 1 at its own index, where the others are 0. */
  readonly basis: { readonly own: number; readonly vector: Float64Array }[];

  constructor(size: number) {
    this.basis = Array.from({ length: size }, (_, own) => ({ own, vector: unit(size, own) }));
  }

  impose(form: Form): void {
    const values = this.basis.map(({ vector }) => valueOf(form, vector));
    const k = values.reduce((k, value, at) => Math.abs(value) > Math.abs(values[k]) ? at : k, 0);
    if (!values[k]) return;
    const [{ vector: pivot }] = this.basis.splice(k, 1);
    const [largest] = values.splice(k, 1);
    const filled = [...pivot.keys()].filter((i) => pivot[i] !== 0);
    this.basis.forEach(({ vector }, b) => {
      if (values[b] === 0) return;
      const share = values[b] / largest;
      for (const i of filled) {
        const left = vector[i] - share * pivot[i];
        vector[i] = Math.abs(left) > CANCELLED.exact * Math.abs(vector[i]) ? left : 0;
      }
    });
  }

  /** The point of the space that agrees with u at the vectors' own indices. */
  matching(u: Float64Array): Float64Array {
    const { basis } = this;
    return combination(u.length, basis.map((b) => b.vector), basis.map((b) => u[b.own]));
  }
}

/**
 * Moves a proof to a vertex. Each step keeps Aᵀy + z = 0 and φ, and goes on until one more multiplier
 * is zero. If rounding spoils the proof on the way, the first one is returned. `check` may interrupt.
 */
export function* vertexOf(
  certificate: Certificate,
  linear: LinearRows,
  check: () => void,
): Pausing<Certificate> {
  const { rows: y, bounds: z } = certificate;
  const rows = [...y.keys()].filter((j) => y[j] !== 0);
  function* rest(): Pausing {
    check();
    if (isRestDue()) yield;
  }

  // −Aᵀy for each variable: the multiplier of its bound, or zero if it has no part.
  const slopes = Array.from(z, (): Form => []);
  for (const [at, j] of rows.entries()) {
    const gradient = linear.gradientOf(j);
    if (!gradient.every(Number.isFinite)) return certificate;
    gradient.forEach((a, i) => a !== 0 && slopes[i].push({ at, by: -y[j] * a }));
    yield* rest();
  }
  const space = new NullSpace(rows.length);
  let members = rows.map((_, at): Form => [{ at, by: 1 }]);
  const phi = Float64Array.from(rows, (j) => rowGain(linear, j, y[j]));
  for (const [i, slope] of slopes.entries()) {
    if (z[i] !== 0) {
      members.push(slope.map(({ at, by }) => ({ at, by: Math.sign(z[i]) * by })));
      for (const { at, by } of slope) phi[at] += by * offset(linear.bounds, i, linear.x[i], z[i]);
    } else if (slope.length > 0) space.impose(slope);
    yield* rest();
  }

  let u: Float64Array = phi.map(() => 1);
  while (space.basis.length > 1) {
    u = space.matching(u);
    let leaving = members.find((form) => valueOf(form, u) <= 0);
    if (!leaving) {
      const { vector } = space.basis[0];
      const direction = moved(vector, -inner(phi, vector) / inner(phi, u), u);
      // The ratio test, either way: the member whose multiplier changes fastest is the first at zero.
      const rates = members.map((form) => valueOf(form, direction) / valueOf(form, u));
      const k = rates.reduce((k, rate, at) => Math.abs(rate) > Math.abs(rates[k]) ? at : k, 0);
      u = moved(u, -1 / rates[k], direction);
      leaving = members[k];
    }
    if (!leaving) return certificate;
    space.impose(leaving);
    members = members.filter((form) => form !== leaving);
    yield* rest();
  }

  u = space.matching(u);
  const vertex = {
    isProof: true,
    rows: new Float64Array(y.length),
    bounds: Float64Array.from(slopes, (slope) => valueOf(slope, u)),
  };
  rows.forEach((j, at) => vertex.rows[j] = u[at] * y[j]);
  return u.every(Number.isFinite) && phiOf(vertex, linear) > 0 ? vertex : certificate;
}

/** How far a value is from the limit that a multiplier of this sign stands for. */
function offset({ lower, upper }: Limits, j: number, value: number, y: number): number {
  return y && value - (y > 0 ? upper[j] : lower[j]);
}

/** What row j adds to φ, once it has used its tolerance. */
function rowGain({ limits, values, tolerances }: LinearRows, j: number, y: number): number {
  return y * offset(limits, j, values[j], y) - Math.abs(y) * tolerances[j];
}

/** It is −∞ if a multiplier stands for a limit that does not exist. */
function phiOf({ rows, bounds }: Certificate, linear: LinearRows): number {
  return rows.reduce((sum, y, j) => sum + rowGain(linear, j, y), 0) +
    bounds.reduce((sum, z, i) => sum + z * offset(linear.bounds, i, linear.x[i], z), 0);
}

/** A proof that some linear rows and the bounds cannot hold, from the search for their nearest point. */
export function proofFor(
  { x, rows: values, jacobian, limits }: Linearisation,
  linear: readonly number[],
  bounds: Limits,
): Certificate | undefined {
  const proof = { isProof: true, rows: values.map(() => 0), bounds: x.map(() => 0) };
  const facesOf = (out: Float64Array, k: number, a: Float64Array, value: number, ends: Limits) =>
    [1, -1].map((sign) => {
      const by = sign / (lengthOf(a) || 1);
      const terms = a.reduce((sum, entry, i) => sum + Math.abs(entry * x[i]), Math.abs(value));
      const rounding = ROUNDING * terms * Math.abs(by);
      return {
        normal: scaled(by, a),
        room: -by * offset(ends, k, value, sign),
        rounding,
        out,
        k,
        by,
      };
    }).filter(({ room }) => room < Infinity);
  const faces = [
    ...linear.flatMap((j) => facesOf(proof.rows, j, jacobian[j], values[j], limits)),
    ...[...x.keys()].flatMap((i) => facesOf(proof.bounds, i, unit(x.length, i), x[i], bounds)),
  ];
  const { conflict } = nearestPoint(x.map(() => 0), faces);
  for (const face of faces) face.out[face.k] += face.by * (conflict?.get(face) ?? 0);
  return conflict && proof;
}
