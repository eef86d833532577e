/** What a derivative-free solver sees: values of the objective, linear rows, and a known penalty. */
import type { Vector } from "../linalg/heap.ts";
import { scaled, unit } from "../linalg/arrays.ts";
import type { Workspace } from "../linalg/workspace.ts";
import { affineElements } from "../tape/linearity.ts";
import { Stage } from "../tape/node.ts";
import type { Budget } from "./budget.ts";
import { curvatureSignatures, phrSignatures, valueSignatures } from "./lagrangian.ts";
import type { Builder, Machine } from "./evaluator.ts";
import { Point } from "./point.ts";
import type { Recording } from "../problem/recording.ts";
import { violationOf } from "./limits.ts";
import { Simulation, type Waiting } from "./simulation.ts";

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

const withoutObjective = (recording: Recording) => ({
  ...recording,
  objective: recording.tape.fill(0),
});
const penaltySignatures: Builder = (recording) => phrSignatures(withoutObjective(recording));
const bendSignatures: Builder = (recording) => curvatureSignatures(withoutObjective(recording));

/** For each constraint: whether the tape shows it to be linear. */
function linearRowsOf(recording: Recording): boolean[] {
  const { constraints, x, latestRead, equalities, inequalities } = recording;
  if (latestRead < Stage.point) return affineElements(constraints, x);
  return Array.from({ length: constraints.size }, (_, j) => j >= equalities + inequalities);
}

export class SampledModel {
  readonly n: number;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  /** The λ and ρ of each constraint. Linear rows are never violated, and keep zeros. */
  readonly multipliers: Vector;
  readonly penalties: Vector;
  readonly nonlinear: number[];
  /** Sees every new sample. */
  onSample: (sample: Sample) => void = () => {};
  readonly #cache = new Map<string, Sample>();
  readonly #simulation: Simulation;
  readonly #point: Point;
  readonly #values: Vector;
  /** v, D, w, the product and Jv. */
  readonly #direction: Vector[];

  constructor(readonly machine: Machine, workspace: Workspace, readonly budget: Budget) {
    const { recording, problem } = machine;
    const n = this.n = recording.x.size;
    const m = recording.constraints.size;
    this.lower = recording.lower;
    this.upper = recording.upper;
    this.multipliers = workspace.vector(m);
    this.penalties = workspace.vector(m);
    this.nonlinear = linearRowsOf(recording).flatMap((isLinear, j) => isLinear ? [] : [j]);
    this.#point = new Point(workspace, n, m);
    this.#values = workspace.vector(2);
    this.#direction = [n, m, m, n, m].map((length) => workspace.vector(length));
    this.#simulation = problem.blackBox
      ? new Simulation(problem.blackBox, problem.sign, budget)
      : new Simulation({ value: this.#tapeObjective(workspace) }, 1, budget);
  }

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
      this.onSample(sample);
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
    const { gradient, constraints, multipliers, penalties } = point;
    point.x.data.set(x);
    const inputs = [point.x, this.multipliers, this.penalties];
    this.machine.program(penaltySignatures, point.x)
      .run(Stage.point, [...inputs, this.#values, gradient, constraints, multipliers, penalties]);
    point.value = this.#values.data[0];
    point.violation = violationOf(this, constraints.data);
    return point;
  }

  /** For each direction v at x: the penalty's Hessian times v, and the constraints' Jacobian times v. */
  products(
    x: Float64Array,
    directions: readonly Float64Array[],
  ): Record<"bend" | "rows", Float64Array>[] {
    const point = this.penaltyAt(x);
    const [v, D, , product, Jv] = this.#direction;
    const program = this.machine.program(bendSignatures, point.x);
    program.run(Stage.point, [point.x, point.multipliers]);
    D.data.set(point.penalties.data);
    return directions.map((direction) => {
      v.data.set(direction);
      program.run(Stage.direction, this.#direction);
      return { bend: product.data.slice(), rows: Jv.data.slice() };
    });
  }

  /** The gradient of each of these constraints at x, with each variable in units of its scale. */
  jacobian(x: Float64Array, rows: readonly number[], scales: Float64Array): Float64Array[] {
    const columns = this.products(x, Array.from(scales, (s, i) => scaled(s, unit(this.n, i))));
    return rows.map((j) => Float64Array.from(columns, (column) => column.rows[j]));
  }

  /** The constraints that are linear, read off the tape at `x`. */
  linearRows(x: Float64Array): LinearRow[] {
    const { n, lower, upper } = this;
    const linear = [...lower.keys()].filter((j) => !this.nonlinear.includes(j));
    if (linear.length === 0) return [];
    // The origin gives the offsets exactly, but a function that reads x may not be called there.
    const at = this.machine.rerecords ? x : new Float64Array(n);
    const slopes = this.jacobian(at, linear, at.map(() => 1));
    const offsets = this.#point.constraints.data;
    return linear.map((j, k) => {
      const offset = this.machine.rerecords ? 0 : offsets[j];
      return { a: slopes[k], lower: lower[j] - offset, upper: upper[j] - offset };
    });
  }

  #tapeObjective(workspace: Workspace): (x: Float64Array) => number {
    const vectors = [workspace.vector(this.n), workspace.vector(1)];
    return (x) => {
      vectors[0].data.set(x);
      this.machine.program(valueSignatures, vectors[0]).run(Stage.point, vectors);
      return vectors[1].data[0];
    };
  }
}
