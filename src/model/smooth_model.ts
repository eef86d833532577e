/** What a gradient-based solver sees: a function to minimise over a region. */
import type { Vector } from "../linalg/heap.ts";
import { maxAbs } from "../linalg/vectors.ts";
import { ancestors, Stage, workOf } from "../tape/node.ts";
import { leastRoundingOf } from "../tape/rounding.ts";
import { type Switch, switchBetween } from "../tape/switches.ts";
import type { Budget } from "./budget.ts";
import { HessianOperator } from "./hessian_operator.ts";
import { DifferenceCurvature, TapeCurvature } from "./curvature.ts";
import { Matrices } from "./derivatives/matrices.ts";
import type { Evaluator } from "./evaluator.ts";
import { linearRowsOf } from "./formulation.ts";
import { phrSignatures, roundingSignatures } from "./lagrangian.ts";
import { type Limits, violationOf } from "./ranges.ts";
import { isRestDue } from "../pausing.ts";
import { Point, type Weights } from "./point.ts";
import { Box, ProjectedSet, type Region } from "./region.ts";
import { JacobianFactor } from "./residuals.ts";
import { Magnitudes } from "./magnitudes.ts";
import { ROUNDING, RowTolerances } from "./row_tolerances.ts";
import { Simulation, type Waiting } from "./black_box/simulation.ts";

/** What a gradient that the tape cannot see into is taken to cost: enough to be worth saving. */
export const OPAQUE_WORK = 2e5;
/** The terms of a function that the tape cannot see into are taken to be this many times its value. */
export const OPAQUE_TERMS = 1000;
/** The most work, in multiplications, that a diagnosis may give the interpreter. */
const MOST_INTERPRETED = 2e7;

/** A model whose region is a box, as the second-order methods need. */
export type BoxModel = SmoothModel & { readonly region: Box };

export function hasBox(model: SmoothModel): model is BoxModel {
  return model.region instanceof Box;
}

/** ρ and μ on the scaled problem, and the share of the Newton step that was taken. */
export interface Steering {
  readonly penalty?: number;
  readonly barrier?: number;
  readonly step?: number;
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
  /** Multipliers and penalties that stay zero, with which the function is f alone. */
  readonly noWeights: Weights;
  readonly magnitudes: Magnitudes;
  /** When each row holds, by its terms where they were last measured. */
  readonly tolerances: RowTolerances;
  /** Products with the Hessian, at any point. */
  readonly hessian: HessianOperator;
  readonly matrices: Matrices;
  /** The ρ of the scaled problem in the latest subproblem, which a warm start carries over. */
  scaledPenalty: number | undefined;
  /** What the method did in its latest iteration, for the table of iterations. */
  steering: Steering = {};
  /** The share of the objective that is surely rounding, at any point. */
  readonly leastRounding: number;
  /** Sees every point at which the objective is computed. */
  onEvaluation: ((point: Point) => void) | undefined;
  /** The objective at the start. */
  firstObjective = NaN;

  readonly #simulation: Simulation | undefined;
  /** The variables whose bounds are equal. */
  readonly #fixed: number[] = [];
  readonly #values: Vector;
  readonly #error: Vector;
  readonly #errorOfRows: Vector;
  #errorOfX: Vector | undefined;
  #productWork: number | undefined;
  #jacobianFactor: JacobianFactor | undefined;
  #changes = 0;

  constructor(
    readonly evaluator: Evaluator,
    readonly budget: Budget,
    readonly feasibilityTolerance: number,
  ) {
    const { problem, functions, workspace } = evaluator;

    this.n = functions.x.size;
    this.magnitudes = new Magnitudes(problem.x0);
    this.m = functions.constraints.size;
    this.bounds = evaluator.bounds;
    this.bounds.lower.forEach((low, i) => low === this.bounds.upper[i] && this.#fixed.push(i));
    this.limits = functions.limits;
    this.region = problem.set
      ? new ProjectedSet(workspace, problem.set, this.n, this.magnitudes)
      : new Box(workspace, this.bounds, this.magnitudes);
    this.weights = this.createWeights();
    this.noWeights = this.createWeights();
    this.tolerances = new RowTolerances(this.limits, feasibilityTolerance);
    this.#simulation = problem.blackBox && new Simulation(problem.blackBox, problem.sign, budget);
    this.#values = workspace.vector(2);
    this.#error = workspace.vector(1);
    this.#errorOfRows = workspace.vector(this.m);
    this.leastRounding = this.isTaped ? Number.EPSILON * leastRoundingOf(functions.objective) : 0;
    const curvature = this.isTaped
      ? new TapeCurvature(evaluator, budget)
      : new DifferenceCurvature(this);
    this.hessian = new HessianOperator(curvature, () => this.vector(this.m));
    this.matrices = new Matrices(evaluator, this.hessian, this);
  }

  /** Where each of the user's tensors lies in x. */
  get blocks(): readonly { readonly offset: number }[] {
    return this.evaluator.problem.form.blocks;
  }

  /** Whether one tape holds all of the functions, so that it can give their second derivatives. */
  get isTaped(): boolean {
    return !this.#simulation && !this.evaluator.rerecords;
  }

  /** The rough work of one Hessian-vector product, in multiplications. */
  get productWork(): number {
    if (!this.isTaped) return OPAQUE_WORK + 10 * this.n;
    const { objective, constraints } = this.evaluator.functions;
    this.#productWork ??= ancestors([objective, constraints])
      .reduce((sum, node) => sum + (node.stage < Stage.point ? 0 : workOf(node)), 10 * this.n);
    return this.#productWork;
  }

  /** For each row: whether the tape shows it to be linear. */
  get linearRows(): readonly boolean[] {
    return linearRowsOf(this.evaluator.functions);
  }

  /** For a fit: the QR factor of the residuals' Jacobian. */
  get jacobianFactor(): JacobianFactor {
    this.#jacobianFactor ??= new JacobianFactor(this);
    return this.#jacobianFactor;
  }

  /** A vector of zeros that lasts until the solve ends. */
  vector(length = this.n): Vector {
    return this.evaluator.workspace.vector(length);
  }

  createPoint(): Point {
    return new Point(this.evaluator.workspace, this.n, this.m);
  }

  /** Multipliers and penalties of zero. */
  createWeights(): Weights {
    return { multipliers: this.vector(this.m), penalties: this.vector(this.m) };
  }

  /** Whether every row holds at a point. */
  isFeasible(point: Point): boolean {
    return this.tolerances.holds(point.constraints.data);
  }

  /**
   * How far rounding may have put a point's value from the truth, by the terms on the tape. With
   * `"rounded"`, it includes what a change of x in its last digit does.
   */
  roundingAt(point: Point, xIs: "exact" | "rounded" = "exact"): number {
    const ofX = this.#errorOfX ??= this.vector();
    let error = Math.abs(point.value) + Math.abs(point.objective);
    for (let i = 0; i < this.n; i++) {
      ofX.data[i] = xIs === "exact" ? 0 : this.magnitudes.ownOf(i, point.x.data[i]);
      error += Math.abs(point.gradient.data[i]) * ofX.data[i];
    }
    if (!this.isTaped) return Number.EPSILON * OPAQUE_TERMS * error;
    this.evaluator.program(roundingSignatures, point.x)
      .point({
        x: point.x,
        ofX,
        y: point.multipliers,
        error: this.#error,
        ofRows: this.#errorOfRows,
      });
    const ofTerms = this.#error.data[0];
    return Number.EPSILON * (Number.isFinite(ofTerms) ? error + ofTerms : error);
  }

  /** For each row, the size of all that the tape adds up on the way to it. The model must be taped. */
  innerTermsAt(point: Point): Float64Array {
    this.roundingAt(point);
    return this.#errorOfRows.data;
  }

  /** The least change in the value near a point that is clearly not rounding. */
  resolutionAt(point: Point): number {
    return ROUNDING / Number.EPSILON * this.roundingAt(point, "rounded");
  }

  /** The op on the tape that has a kink or a jump between two points, if one does. */
  switchBetween(from: Vector, to: Vector): Switch | undefined {
    if (!this.isTaped || this.productWork > MOST_INTERPRETED) return undefined;
    const { functions: { x, parameters, objective, constraints }, parameters: values } =
      this.evaluator;
    const inputs = (at: Vector) => [[x, at.data], [parameters, values]] as const;
    return switchBetween([objective, constraints], x, inputs(from), inputs(to));
  }

  /** Fills in a point from its x. Its value is NaN wherever anything is not finite. */
  *evaluate(point: Point, weights = this.weights): Waiting {
    if (isRestDue()) yield;
    let simulated = 0;
    if (!this.#simulation) this.budget.spend("objective");
    else yield* this.#simulation.values([point.x.data], 1, (_, value) => simulated = value);
    if (Number.isFinite(simulated)) this.differentiate(point, weights);
    point.value = simulated + this.#values.data[0];
    point.objective = simulated + this.#values.data[1];
    if (!Number.isFinite(this.firstObjective)) this.firstObjective = point.objective;
    if (!Number.isFinite(point.value + point.violation + maxAbs(point.gradient))) point.value = NaN;
    this.onEvaluation?.(point);
    if (isRestDue()) yield;
  }

  /**
   * Fills in all but the point's value and objective, and returns the tape's part of the value. It
   * never calls a black box for a value.
   */
  differentiate(point: Point, weights: Weights): number {
    const program = this.evaluator.program(phrSignatures, point.x);
    this.budget.spend("gradient");
    program.point(point.operands(weights, this.#values));
    this.#simulation?.addGradient(point.x.data, point.gradient.data);
    // A variable that is fixed may have any slope, as that of a root is at 0.
    const slopes = point.gradient.data;
    for (const i of this.#fixed) if (!Number.isFinite(slopes[i])) slopes[i] = 0;
    point.violation = violationOf(this.limits, point.constraints.data);
    this.markChanged(point);
    return this.#values.data[0];
  }

  /** Marks a point as changed, so that nothing derived from it earlier is reused. */
  markChanged(point: Point): void {
    point.evaluation = this.#changes++;
  }
}
