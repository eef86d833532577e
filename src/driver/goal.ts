/** What the phases aim for. It sees every point that is evaluated, and keeps the best. */
import { BestPoint, type Rank } from "../ingredients/best_point.ts";
import type { FinalGoal, Tools } from "../methods/method.ts";
import type { Point } from "../model/point.ts";
import type { SmoothModel } from "../model/smooth_model.ts";
import type { Pausing } from "../pausing.ts";
import type { Scaling } from "../scaling/scaling.ts";
import { DivergenceTest } from "../verdict/divergence.ts";
import { type Certificate, InfeasibilityCheck } from "../verdict/infeasibility.ts";
import { Verdict } from "../verdict/verdict.ts";

/** Newton's method squares the error, so this many more steps give any digits that are to be had. */
const EXTRA_STEPS = 2;
/** A variable is owed the digits of a value of at least this share of its size. */
const SHRUNK = 1e-3;
/** A difference in f is clear at this many times what the tolerances allow. */
const CLEARLY = 100;

export class SolveGoal implements FinalGoal {
  readonly verdict: Verdict;
  readonly best: BestPoint<Point> = new BestPoint(this);
  /** Until a point is feasible: the one with the least violation, in the user's units. */
  leastViolated: Point | undefined;
  readonly divergence: DivergenceTest;
  /** What the last search for a certificate of infeasibility found. */
  certificate: Certificate | undefined;
  /** An optimality at which the goal counts as reached, for a subproblem that need not be exact. */
  enough = -1;
  /** The count of evaluations when something was last not finite. */
  lastUndefined = -Infinity;
  readonly #model: SmoothModel;
  private readonly scaling: Scaling;
  readonly #kept: Point;
  #infeasibility: InfeasibilityCheck | undefined;
  #extraSteps = 0;

  constructor({ model, hessian, scaling }: Tools, private readonly tolerance: number) {
    this.scaling = scaling;
    this.#model = model;
    this.#kept = model.createPoint();
    this.verdict = new Verdict(model, hessian, tolerance);
    this.divergence = new DivergenceTest(model);
    model.onEvaluation = this.#observe.bind(this);
  }

  *reached(point: Point): Pausing<boolean> {
    this.divergence.check(point);
    if (this.enough >= 0 && this.#model.region.optimality(point) <= this.enough) return true;
    if (!(yield* this.verdict.reached(point))) return false;
    if (this.verdict.check.terms.backwardError > this.#model.feasibilityTolerance) return false;
    return this.#hasAllDigits(point) || ++this.#extraSteps > EXTRA_STEPS;
  }

  /** A variable far below its size is still owed its own digits, if they come cheaply. */
  #hasAllDigits({ x: { data: x } }: Point): boolean {
    return this.verdict.check.step.data.every((d, i) => {
      const size = this.scaling.sizeOf(i, x[i]);
      return Math.abs(d) <=
        this.tolerance * Math.min(size, 10 * Math.max(Math.abs(x[i]), SHRUNK * size));
    });
  }

  settled(point: Point): Pausing<boolean> {
    return this.verdict.settled(point);
  }

  get isProvable(): boolean {
    return this.verdict.convex !== undefined;
  }

  isProven(point: Point): boolean {
    this.divergence.check(point);
    return this.verdict.isProven(point);
  }

  infeasibilityAt(point: Point): "proven" | "local" | undefined {
    this.#infeasibility ??= new InfeasibilityCheck(this.#model);
    this.certificate = isNaN(point.value) ? undefined : this.#infeasibility.certificateAt(point);
    return this.certificate && (this.certificate.isProof ? "proven" : "local");
  }

  /** Whether a feasible point has been evaluated that is clearly lower than a solution. */
  isBeaten(point: Point): boolean {
    const { tolerances, firstObjective } = this.#model;
    const lowest = this.lowest();
    // Another point may use the rows' tolerances, which are worth this much at their prices.
    const worth = point.multipliers.data.reduce(
      (sum, y, j) => sum + Math.abs(y) * tolerances.values[j],
      0,
    );
    const margin = CLEARLY *
      (worth +
        this.tolerance * (Math.abs(point.objective) + Math.abs(firstObjective - point.objective)));
    if (!lowest || !(point.objective - lowest.objective > margin)) return false;
    if (point.objective - lowest.objective <= this.#model.resolutionAt(point)) return false;
    this.scaling.measure(lowest);
    if (this.#model.isFeasible(lowest)) return true;
    this.scaling.measure(point);
    return false;
  }

  lowest(): Point | undefined {
    return this.best.isFeasible ? this.best.point : undefined;
  }

  rank({ objective, constraints }: Point): Rank {
    return { objective, infeasibility: this.#model.tolerances.infeasibility(constraints.data) };
  }

  keep(point: Point): Point {
    this.#kept.copyFrom(point);
    return this.#kept;
  }

  #observe(point: Point): void {
    if (isNaN(point.value)) this.lastUndefined = this.#model.budget.evaluations.objective;
    else this.best.offer(point);
    if (
      point.violation < (this.leastViolated?.violation ?? Infinity) && !isNaN(point.value) &&
      !this.best.isFeasible
    ) {
      (this.leastViolated ??= this.#model.createPoint()).copyFrom(point);
    }
    this.divergence.observe(point);
  }
}
