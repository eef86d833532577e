/**
 * Thins a conflict that has nonlinear rows, by Chinneck's deletion filter (1995): a member goes if
 * the violation of the others still has a minimum above zero. A linearisation cannot tell, since a
 * curved row may need fewer partners than its tangent does, or more.
 */
import { unit } from "../linalg/arrays.ts";
import { Polyhedron } from "../methods/pattern/polyhedron.ts";
import { restore, type Restored } from "../methods/pattern/restoration.ts";
import { type Linearisation, rowTerms } from "../model/black_box/row_terms.ts";
import type { SampledModel } from "../model/black_box/sampled_model.ts";
import { Interrupt } from "../model/budget.ts";
import { clamped, type Limits } from "../model/ranges.ts";
import { RowTolerances } from "../model/row_tolerances.ts";
import { MARGINS } from "../model/start.ts";
import { isRestDue, type Pausing } from "../pausing.ts";
import type { Member } from "./outcome.ts";

/** The most multiplications that the thinning of a conflict may take. */
export const MOST_WORK = 1e10;

export class DeletionFilter {
  /** The conflict so far. It stays one if the filter is interrupted. */
  members: readonly Member[];
  /** The variables that its rows depend on. */
  #variables: number[] = [];
  #scales: Float64Array;
  #work = 0;

  /** `sizes` has a typical value of each variable, or zero. */
  constructor(
    private readonly model: SampledModel,
    members: readonly Member[],
    private readonly x: Float64Array,
    sizes: Float64Array,
  ) {
    this.members = members;
    this.#scales = x.map((at, i) => Math.max(Math.abs(at), Math.abs(sizes[i]) || 1));
  }

  /** It leaves out halves, then quarters and so on, so that many innocent members take few tests. */
  *run(): Pausing {
    yield* this.#findVariables();
    for (let size = this.members.length; size > 1;) {
      size = Math.ceil(size / 2);
      for (let from = 0; from < this.members.length;) {
        const others = this.members.toSpliced(from, size);
        if (this.#leastViolation(others).ending === "infeasible") this.members = others;
        else from += size;
        if (isRestDue()) yield;
      }
    }
  }

  /** The point at which all the members are violated least. */
  *nearest(): Pausing<Float64Array> {
    yield* this.#findVariables();
    return this.#whole(this.#leastViolation(this.members).x);
  }

  *#findVariables(): Pausing {
    const { model, x } = this;
    const isUsed = new Uint8Array(x.length);
    const points = [x, this.#nudged(x, this.#scales, model.bounds)];
    for (const { kind, index } of this.members) {
      if (kind !== "row") continue;
      this.#spend(x.length + model.limits.lower.length);
      for (const at of points) {
        model.gradientOf(at, index).forEach((a, i) => isUsed[i] |= +(a !== 0));
      }
      if (isRestDue()) yield;
    }
    this.#variables = [...x.keys()].filter((i) => isUsed[i]);
  }

  /** A point beside x, since x may be a saddle of the violation once a member has gone. */
  #nudged(x: Float64Array, scales: Float64Array, bounds: Limits): Float64Array {
    const steps = scales.map((scale, i) => MARGINS[0] * scale * Math.cos(i));
    return clamped(
      bounds,
      x.map((at, i) => {
        const to = at + steps[i];
        return bounds.lower[i] < to && to < bounds.upper[i] ? to : at - steps[i];
      }),
    );
  }

  #whole(part: Float64Array): Float64Array {
    const x = this.x.slice();
    this.#variables.forEach((i, k) => x[i] = part[k]);
    return x;
  }

  #spend(work: number): void {
    this.model.budget.check();
    this.#work += work;
    if (this.#work > MOST_WORK) throw new Interrupt("max-evaluations");
  }

  /** Minimises the violation of some members alone, in the variables that matter. */
  #leastViolation(members: readonly Member[]): Restored {
    const { model } = this;
    const variables = this.#variables;
    const cost = (members.length + variables.length) ** 3;
    this.#spend(cost);
    const indices = (kind: Member["kind"]) =>
      members.flatMap((member) => member.kind === kind ? member.index : []);
    const pick = (all: Float64Array, some: number[]) => Float64Array.from(some, (k) => all[k]);
    const side = (kind: "lower" | "upper", none: number) => {
      const kept = new Set(indices(kind));
      return Float64Array.from(variables, (i) => kept.has(i) ? model.bounds[kind][i] : none);
    };
    const rows = indices("row");
    const bounds = { lower: side("lower", -Infinity), upper: side("upper", Infinity) };
    const limits = { lower: pick(model.limits.lower, rows), upper: pick(model.limits.upper, rows) };
    const tolerances = new RowTolerances(limits, model.feasibilityTolerance);
    const axes = variables.map((i) => unit(model.n, i));
    const rowsAt = (x: Float64Array) => pick(model.rowsAt(this.#whole(x)), rows);
    const linearise = (x: Float64Array): Linearisation => {
      this.#spend(cost);
      const columns = model.products(this.#whole(x), axes);
      const jacobian = rows.map((j) => Float64Array.from(columns, (column) => column.rows[j]));
      return { x, rows: rowsAt(x), jacobian, limits };
    };
    const holds = (point: Linearisation) => {
      tolerances.set(rowTerms(point), point.rows);
      return tolerances.holds(point.rows);
    };
    const scales = pick(this.#scales, variables);
    return restore(
      { nonlinear: [...rows.keys()], limits, budget: model.budget, rowsAt, linearise, holds },
      new Polyhedron([], bounds, scales),
      this.#nudged(pick(this.x, variables), scales, bounds),
    );
  }
}
