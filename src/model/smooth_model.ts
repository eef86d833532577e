/** What a gradient-based solver sees: a function to minimise over a region. */
import type { Vector } from "../linalg/heap.ts";
import { maxAbs } from "../linalg/vectors.ts";
import type { Workspace } from "../linalg/workspace.ts";
import { ancestors, Stage, workOf } from "../tape/node.ts";
import { type Lists, sparsityOf } from "../tape/sparsity.ts";
import type { Budget } from "./budget.ts";
import { type Curvature, DifferenceCurvature, TapeCurvature } from "./curvature.ts";
import { curvatureSignatures, phrSignatures } from "./lagrangian.ts";
import type { Machine } from "./evaluator.ts";
import { Point, type Weights } from "./point.ts";
import { Box, ProjectedSet, type Region } from "./region.ts";
import { violationOf } from "./limits.ts";
import { Simulation, type Waiting } from "./simulation.ts";

/** A start below this says nothing of a variable's size. */
const NEGLIGIBLE_START = 1e-8;

/** What a gradient that the tape cannot see into is taken to cost: enough to be worth saving. */
const OPAQUE_WORK = 2e5;

/** With constraints, the function is the augmented Lagrangian for `current`. */
export class SmoothModel {
  readonly n: number;
  readonly m: number;
  readonly region: Region;
  /** The limits on the constraints. */
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly current: Weights;
  /** Sees every point at which the objective is computed. */
  onEvaluation: (point: Point) => void = () => {};
  /** The objective at the start. */
  firstObjective = NaN;
  readonly #typical: Float64Array;
  readonly #simulation: Simulation | undefined;
  readonly #values: Vector;
  readonly #operands: Vector[] = [];
  #curvature: Curvature | undefined;
  #productWork: number | undefined;
  #stamps = 0;

  constructor(
    readonly machine: Machine,
    readonly workspace: Workspace,
    readonly budget: Budget,
    start: Float64Array,
  ) {
    const { problem, recording } = machine;
    this.n = start.length;
    this.m = recording.constraints.size;
    this.lower = recording.lower;
    this.upper = recording.upper;
    this.region = problem.set
      ? new ProjectedSet(workspace, problem.set, this.n)
      : new Box(workspace, problem.lower, problem.upper);
    this.current = this.weights();
    this.#typical = start.map((x) => Math.abs(x) < NEGLIGIBLE_START ? 1 : Math.min(1, Math.abs(x)));
    this.#simulation = problem.blackBox && new Simulation(problem.blackBox, problem.sign, budget);
    this.#values = workspace.vector(2);
  }

  get curvature(): Curvature {
    return this.#curvature ??= this.#simulation || this.machine.rerecords
      ? new DifferenceCurvature(this)
      : new TapeCurvature(this.machine, this.workspace, this.budget);
  }

  /** The rough work of one Hessian-vector product, in multiplications. */
  get productWork(): number {
    const { objective, constraints } = this.machine.recording;
    if (this.#simulation || this.machine.rerecords) {
      return this.#productWork ??= OPAQUE_WORK + 10 * this.n;
    }
    return this.#productWork ??= ancestors([objective, constraints])
      .reduce((sum, node) => sum + (node.stage < Stage.point ? 0 : workOf(node)), 10 * this.n);
  }

  /** Where H + JᵀDJ can have entries, if the tape shows that to be at most `most` places. */
  hessianSparsity(most: number): Lists | undefined {
    if (this.#simulation || this.machine.rerecords) return undefined;
    const { inputs: [v], outputs: [product] } = this.machine.signatures(curvatureSignatures)[2];
    return sparsityOf(product, v, most);
  }

  vector(length = this.n): Vector {
    return this.workspace.vector(length);
  }

  point(): Point {
    return new Point(this.workspace, this.n, this.m);
  }

  /** Multipliers and penalties of zero. */
  weights(): Weights {
    return { multipliers: this.vector(this.m), penalties: this.vector(this.m) };
  }

  /** What changes in variable i are measured against: |x|, or its typical size near zero. */
  sizeOf(i: number, x: number): number {
    return Math.max(Math.abs(x), this.#typical[i]);
  }

  sizes(out: Vector, x: Vector): void {
    const sizes = out.data;
    const at = x.data;
    for (let i = 0; i < sizes.length; i++) sizes[i] = this.sizeOf(i, at[i]);
  }

  /** The largest element of `step`, relative to the size of its variable at x. */
  relativeLength(step: Vector, x: Vector): number {
    const d = step.data;
    const at = x.data;
    let most = 0;
    for (let i = 0; i < d.length; i++) {
      const size = this.sizeOf(i, at[i]);
      if (!(Math.abs(d[i]) <= most * size)) most = Math.max(most, Math.abs(d[i]) / size);
    }
    return most;
  }

  /** Fills in a point from its x. Its value is NaN wherever anything is not finite. */
  *evaluate(point: Point, weights = this.current): Waiting {
    let simulated = 0;
    if (!this.#simulation) this.budget.spend("objective");
    else yield* this.#simulation.values([point.x.data], 1, (_, value) => simulated = value);
    if (Number.isFinite(simulated)) this.differentiate(point, weights);
    point.value = simulated + this.#values.data[0];
    point.objective = simulated + this.#values.data[1];
    if (!Number.isFinite(this.firstObjective)) this.firstObjective = point.objective;
    if (!Number.isFinite(point.value + point.violation + maxAbs(point.gradient))) point.value = NaN;
    this.onEvaluation(point);
  }

  /** Fills in all but the point's value and objective. It never calls a black box for a value. */
  differentiate(point: Point, { multipliers, penalties }: Weights): void {
    const operands = this.#operands;
    const program = this.machine.program(phrSignatures, point.x);
    operands[0] = point.x;
    operands[1] = multipliers;
    operands[2] = penalties;
    operands[3] = this.#values;
    operands[4] = point.gradient;
    operands[5] = point.constraints;
    operands[6] = point.multipliers;
    operands[7] = point.penalties;
    this.budget.spend("gradient");
    program.run(Stage.point, operands);
    this.#simulation?.addGradient(point.x.data, point.gradient.data);
    point.violation = violationOf(this, point.constraints.data);
    this.restamp(point);
  }

  /** Marks a point as changed, so that nothing derived from it earlier is reused. */
  restamp(point: Point): void {
    point.evaluation = this.#stamps++;
  }
}
