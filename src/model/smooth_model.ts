/** What a gradient-based solver sees: a function to minimise over a region. */
import type { Vector } from "../linalg/heap.ts";
import { maxAbs } from "../linalg/vectors.ts";
import { ancestors, Stage, workOf } from "../tape/node.ts";
import { type Lists, sparsityOf } from "../tape/sparsity.ts";
import type { Budget } from "./budget.ts";
import { type Curvature, DifferenceCurvature, TapeCurvature } from "./curvature.ts";
import type { Evaluator } from "./evaluator.ts";
import { curvatureSignatures, phrSignatures } from "./lagrangian.ts";
import { type Limits, violationOf } from "./limits.ts";
import { Point, type Weights } from "./point.ts";
import { Box, ProjectedSet, type Region } from "./region.ts";
import { Simulation, type Waiting } from "./simulation.ts";

/** A start below this says nothing of a variable's size. */
const NEGLIGIBLE_START = 1e-8;

/** What a gradient that the tape cannot see into is taken to cost: enough to be worth saving. */
const OPAQUE_WORK = 2e5;

/** A model whose region is a box, as the second-order methods need. */
export type BoxModel = SmoothModel & { readonly region: Box };

export function hasBox(model: SmoothModel): model is BoxModel {
  return model.region instanceof Box;
}

/** With constraints, the function is the augmented Lagrangian for `weights`. */
export class SmoothModel {
  /** The number of variables. */
  readonly n: number;
  /** The number of constraints. */
  readonly m: number;
  readonly region: Region;
  /** The limits on the variables, which are infinite if the region is a set. */
  readonly bounds: Limits;
  /** The limits on the constraints. */
  readonly limits: Limits;
  readonly weights: Weights;
  /** The ρ of the scaled problem in the latest subproblem, which a warm start carries over. */
  scaledPenalty: number | undefined;
  /** Sees every point at which the objective is computed. */
  onEvaluation: (point: Point) => void = () => {};
  /** The objective at the start. */
  firstObjective = NaN;
  readonly #evaluator: Evaluator;
  readonly #typical: Float64Array;
  readonly #simulation: Simulation | undefined;
  readonly #values: Vector;
  #curvature: Curvature | undefined;
  #productWork: number | undefined;
  #changes = 0;

  constructor(evaluator: Evaluator, readonly budget: Budget, start: Float64Array) {
    const { problem, functions, workspace } = evaluator;
    this.#evaluator = evaluator;
    this.n = start.length;
    this.m = functions.constraints.size;
    this.bounds = problem.bounds;
    this.limits = functions.limits;
    this.region = problem.set
      ? new ProjectedSet(workspace, problem.set, this.n)
      : new Box(workspace, problem.bounds);
    this.weights = this.createWeights();
    this.#typical = start.map((x) => Math.abs(x) < NEGLIGIBLE_START ? 1 : Math.min(1, Math.abs(x)));
    this.#simulation = problem.blackBox && new Simulation(problem.blackBox, problem.sign, budget);
    this.#values = workspace.vector(2);
  }

  /** Whether one tape holds all of the functions, so that it can give their second derivatives. */
  get #isTaped(): boolean {
    return !this.#simulation && !this.#evaluator.rerecords;
  }

  get curvature(): Curvature {
    this.#curvature ??= this.#isTaped
      ? new TapeCurvature(this.#evaluator, this.budget)
      : new DifferenceCurvature(this);
    return this.#curvature;
  }

  /** The rough work of one Hessian-vector product, in multiplications. */
  get productWork(): number {
    if (!this.#isTaped) return OPAQUE_WORK + 10 * this.n;
    const { objective, constraints } = this.#evaluator.functions;
    this.#productWork ??= ancestors([objective, constraints])
      .reduce((sum, node) => sum + (node.stage < Stage.point ? 0 : workOf(node)), 10 * this.n);
    return this.#productWork;
  }

  /** Where H + JᵀDJ can have entries, if the tape shows that to be at most `most` places. */
  hessianSparsity(most: number): Lists | undefined {
    if (!this.#isTaped) return undefined;
    const { inputs, outputs } = this.#evaluator.signatures(curvatureSignatures).direction;
    return sparsityOf(outputs.product, inputs.v, most);
  }

  /** A vector of zeros that lasts until the solve ends. */
  vector(length = this.n): Vector {
    return this.#evaluator.workspace.vector(length);
  }

  createPoint(): Point {
    return new Point(this.#evaluator.workspace, this.n, this.m);
  }

  /** Multipliers and penalties of zero. */
  createWeights(): Weights {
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
  *evaluate(point: Point, weights = this.weights): Waiting {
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
  differentiate(point: Point, weights: Weights): void {
    const program = this.#evaluator.program(phrSignatures, point.x);
    this.budget.spend("gradient");
    program.point(point.operands(weights, this.#values));
    this.#simulation?.addGradient(point.x.data, point.gradient.data);
    point.violation = violationOf(this.limits, point.constraints.data);
    this.markChanged(point);
  }

  /** Marks a point as changed, so that nothing derived from it earlier is reused. */
  markChanged(point: Point): void {
    point.evaluation = this.#changes++;
  }
}
