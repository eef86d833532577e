/** What a derivative-free solver sees: values of the objective, linear rows, and a known penalty. */
import type { Vector } from "../../linalg/heap.ts";
import { unit } from "../../linalg/arrays.ts";

import type { Budget } from "../budget.ts";
import { curvatureSignatures, phrSignatures, valueSignatures } from "../lagrangian.ts";
import type { Evaluator } from "../evaluator.ts";
import { Point, type Weights } from "../point.ts";
import { type Functions, linearRowsOf } from "../formulation.ts";
import { type Limits, violationOf } from "../ranges.ts";
import { Simulation, type Waiting } from "./simulation.ts";
import { RowTolerances } from "../row_tolerances.ts";
import { type Linearisation, rowTerms } from "./row_terms.ts";

/** A point and the objective there, which is Infinity if the point was rejected. */
export interface Sample {
  readonly x: Float64Array;
  readonly objective: number;
}

/** lower ≤ a · x ≤ upper */
export interface LinearRow {
  readonly a: Float64Array;
  readonly lower: number;
  readonly upper: number;
}

/** The cache forgets its oldest points once it holds this many numbers. */
const CACHED_NUMBERS = 2 ** 21;

function withoutObjective(functions: Functions): Functions {
  return { ...functions, objective: functions.tape.fill(0) };
}

const penaltySignatures = (functions: Functions) => phrSignatures(withoutObjective(functions));
const bendSignatures = (functions: Functions) => curvatureSignatures(withoutObjective(functions));

export class SampledModel {
  readonly n: number;
  /** The limits on the variables. */
  readonly bounds: Limits;
  /** The limits on the constraints. */
  readonly limits: Limits;
  /** The λ and ρ of each constraint. Linear rows are never violated, and keep zeros. */
  readonly weights: Weights;
  /** The indices of the constraints that are not linear. */
  readonly nonlinear: number[];
  /** Those at the point that `holds` last judged. */
  readonly tolerances: RowTolerances;
  /** Sees every new sample. */
  onSample: ((sample: Sample) => void) | undefined;
  readonly #cache = new Map<string, Sample>();
  readonly #simulation: Simulation;
  readonly #point: Point;
  readonly #values: Vector;
  readonly #direction: Record<"v" | "D" | "w" | "product" | "Jv", Vector>;
  readonly feasibilityTolerance: number;

  constructor(
    readonly evaluator: Evaluator,
    readonly budget: Budget,
    { feasibilityTolerance }: { feasibilityTolerance: number },
  ) {
    const { functions, problem, workspace } = evaluator;
    const n = functions.x.size;
    const m = functions.constraints.size;
    this.feasibilityTolerance = feasibilityTolerance;
    this.n = n;
    this.bounds = evaluator.bounds;
    this.limits = functions.limits;
    this.tolerances = new RowTolerances(this.limits, feasibilityTolerance);
    this.weights = { multipliers: workspace.vector(m), penalties: workspace.vector(m) };
    this.nonlinear = linearRowsOf(functions).flatMap((isLinear, j) => isLinear ? [] : [j]);
    this.#point = new Point(workspace, n, m);
    this.#values = workspace.vector(2);
    const [v, product, D, w, Jv] = [n, n, m, m, m].map((length) => workspace.vector(length));
    this.#direction = { v, D, w, product, Jv };
    this.#simulation = problem.blackBox
      ? new Simulation(problem.blackBox, problem.sign, budget)
      : new Simulation({ value: this.#tapeObjective() }, 1, budget);
  }

  /** Whether the value at x is cached, so that it would cost no evaluation. */
  knows(x: Float64Array): boolean {
    return this.#cache.has(x.join());
  }

  /** The samples at `points`, of which only those never seen before are evaluated. */
  *sample(points: readonly Float64Array[], concurrency: number): Waiting<Sample[]> {
    const cache = this.#cache;
    const keys = points.map((x) => x.join());
    const fresh = [...keys.keys()].filter((k) =>
      !cache.has(keys[k]) && keys.indexOf(keys[k]) === k
    );
    yield* this.#simulation.values(fresh.map((k) => points[k]), concurrency, (at, value) => {
      const sample = { x: points[fresh[at]], objective: Number.isFinite(value) ? value : Infinity };
      cache.set(keys[fresh[at]], sample);
      this.onSample?.(sample);
    });
    const samples = keys.map((key) => cache.get(key)!);
    for (const key of cache.keys()) {
      if (cache.size * this.n <= CACHED_NUMBERS) break;
      cache.delete(key);
    }
    return samples;
  }

  /** The PHR penalty at x, with its gradient and the constraints. The next call overwrites it. */
  penaltyAt(x: Float64Array): Point {
    const point = this.#point;
    point.x.data.set(x);
    const program = this.evaluator.program(penaltySignatures, point.x);
    program.point(point.operands(this.weights, this.#values));
    point.value = this.#values.data[0];
    point.violation = violationOf(this.limits, point.constraints.data);
    return point;
  }

  /** For each direction v at x: the penalty's Hessian times v, and the constraints' Jacobian times v. */
  products(
    x: Float64Array,
    directions: readonly Float64Array[],
  ): Record<"bend" | "rows", Float64Array>[] {
    const point = this.penaltyAt(x);
    const { v, D, product, Jv } = this.#direction;
    const program = this.evaluator.program(bendSignatures, point.x);
    program.point({ x: point.x, y: point.multipliers });
    D.data.set(point.penalties.data);
    return directions.map((direction) => {
      v.data.set(direction);
      program.direction(this.#direction);
      return { bend: product.data.slice(), rows: Jv.data.slice() };
    });
  }

  /** The gradient of row j at x. */
  gradientOf(x: Float64Array, j: number): Float64Array {
    const { w } = this.#direction;
    w.data[j] = 1;
    try {
      return this.products(x, [new Float64Array(this.n)])[0].bend;
    } finally {
      w.data[j] = 0;
    }
  }

  /** The values of the constraints at x. */
  rowsAt(x: Float64Array): Float64Array {
    return this.penaltyAt(x).constraints.data.slice();
  }

  /** The constraints and their gradients at x. */
  linearise(x: Float64Array): Linearisation {
    const { n, limits, nonlinear } = this;
    const rows = this.rowsAt(x);
    const columns = rows.length ? this.products(x, Array.from(x, (_, i) => unit(n, i))) : [];
    const jacobian = Array.from(rows, (_, j) => Float64Array.from(columns, (c) => c.rows[j]));
    return { x, rows, jacobian, limits, isKept: (j) => !nonlinear.includes(j) };
  }

  /** Sets each row's tolerance from its terms at a point, and returns whether all rows hold there. */
  holds(point: Linearisation): boolean {
    this.tolerances.set(rowTerms(point), point.rows);
    return this.tolerances.holds(point.rows);
  }

  /** The constraints that are linear, read off the tape at `x`. */
  linearRows(x: Float64Array): LinearRow[] {
    const { n, limits: { lower, upper } } = this;
    const linear = [...lower.keys()].filter((j) => !this.nonlinear.includes(j));
    if (linear.length === 0) return [];
    // The origin gives the offsets exactly, but a function that reads x may not be called there.
    const at = this.evaluator.rerecords ? x : new Float64Array(n);
    const { jacobian, rows: offsets } = this.linearise(at);
    return linear.map((j) => {
      const offset = this.evaluator.rerecords ? 0 : offsets[j];
      return { a: jacobian[j], lower: lower[j] - offset, upper: upper[j] - offset };
    });
  }

  #tapeObjective(): (x: Float64Array) => number {
    const { workspace } = this.evaluator;
    const operands = { x: workspace.vector(this.n), objective: workspace.vector(1) };
    return (x) => {
      operands.x.data.set(x);
      this.evaluator.program(valueSignatures, operands.x).point(operands);
      return operands.objective.data[0];
    };
  }
}
