/** Runs a gradient-based method, from its start to its final check. */
import { analyse, type Analysis } from "../analysis/analysis.ts";
import { combine, copy } from "../linalg/vectors.ts";
import type { Pausing } from "../pausing.ts";
import type { Point } from "../model/point.ts";
import type { Waiting } from "../model/black_box/simulation.ts";
import { type BoxModel, hasBox, type SmoothModel, type Steering } from "../model/smooth_model.ts";
import { evaluateStart } from "../model/start.ts";
import { learnTypicalSizes } from "../model/typical_sizes.ts";
import { kinksIn } from "../model/smoothed_functions.ts";
import type { Settings } from "../options/settings.ts";
import { explainBadStart } from "../problem/bad_start.ts";
import type { RecordedProblem } from "../problem/recording.ts";
import type { Status } from "../result.ts";
import { fit } from "../methods/fit/fit.ts";
import { hasDenseJacobian } from "../methods/fit/levenberg_marquardt.ts";
import { type FinalGoal, type Iterations, until } from "../methods/method.ts";
import { hasDearProducts, quasiNewton } from "../methods/quasi_newton/quasi_newton.ts";
import { Hessian } from "../ingredients/trust_region/hessian.ts";
import { Stage } from "../tape/node.ts";
import { ConvexCertificate } from "../verdict/convex_certificate.ts";
import { undeterminedVariables } from "../verdict/determination.ts";
import { DivergenceTest } from "../verdict/divergence.ts";
import { FinalCheck } from "../verdict/final_check.ts";
import { GradientCheck } from "../verdict/gradient_check.ts";
import { Incumbent } from "../verdict/incumbent.ts";
import type { Outcome, Snapshot, StallCause } from "../verdict/outcome.ts";
import { switchAt } from "../verdict/stall.ts";
import { wantedBy } from "./analysis_results.ts";
import { KinkedSolve } from "./kinked_solve.ts";
import { type GradientSettings, smoothMethod } from "./smooth_methods.ts";
import type { SmoothedProblem } from "./smoothed_problem.ts";
import type { Dimensions, Solver } from "./solver.ts";

/** A stalled iterate within this many tolerances of feasible says more than a far feasible point. */
const NEARLY_FEASIBLE = 100;

/** A stall is blamed on the edge of a domain if one of this many last trials was beyond it. */
const LAST_TRIALS = 30;

/** A convex certificate rests on bounds and not estimates, so it may need a slope this far below the tolerance. */
const CONVEX_MARGIN = 1e-3;

/** From this many variables on, the final check costs more than the search for a convex certificate. */
const MANY = 1000;

export class GradientSolver implements Solver {
  readonly #point: Point;
  readonly #hessian: Hessian;
  readonly #check: FinalCheck;
  readonly #incumbent: Incumbent;
  readonly #divergence: DivergenceTest;
  #wrongGradient: StallCause | undefined;
  #kinked: KinkedSolve | undefined;
  /** Whether a test that needs no Hessian has passed: that of a fit, or that of a convex function. */
  #isProven = false;
  #convex: ConvexCertificate | undefined;
  /** Learns the sizes of the variables at the start. Running it again does nothing. */
  #sizing: Pausing | undefined;
  #analysis: Analysis | undefined;

  #undetermined: number[] | undefined;
  /** The count of evaluations when something was last not finite. */
  #lastUndefined = -Infinity;

  constructor(
    private readonly problem: RecordedProblem,
    private readonly model: SmoothModel,
    private readonly settings: GradientSettings,
  ) {
    this.#point = model.createPoint();
    this.#hessian = new Hessian(model);
    this.#check = new FinalCheck(model, this.#hessian, settings);
    this.#incumbent = new Incumbent(model);
    this.#divergence = new DivergenceTest(model);
    model.onEvaluation = this.#observe.bind(this);
  }

  dimensions(): Dimensions {
    const { n: variables, m: rows, matrices: { kkt } } = this.model;
    if (!kkt) return { variables, rows };
    const { firstOfJacobian, jacobian } = kkt.derivatives.structure;
    const sparse = {
      jacobian: jacobian.items.length,
      hessian: variables + firstOfJacobian,
      factor: kkt.ldl.analysis.entries,
    };
    return { variables, rows, sparse };
  }

  steering(): Steering {
    return this.model.steering;
  }

  *begin(): Waiting {
    const { model, settings: { x0, parameters, warmStart } } = this;
    if (warmStart) {
      model.weights.multipliers.data.set(warmStart.multipliers);
      model.scaledPenalty = warmStart.penalty;
    }
    const start = model.vector();
    start.data.set(x0);
    model.region.step(start, start, 0, start);
    copy(this.#incumbent.point.x, start);
    yield* evaluateStart(model, this.#point, start);
    if (isNaN(this.#point.value)) {
      throw explainBadStart(this.problem, start.data.slice(), parameters);
    }
    if (this.#isPlainNewton(model) && (model.n >= MANY || hasDearProducts(model))) {
      this.#convex = ConvexCertificate.of(model, this.settings.tolerance);
    }
    // A convex function has no other basin to stray into, so its sizes can wait until they are needed.
    const waits = this.#convex && hasDearProducts(model);
    const first = waits ? model.createPoint() : this.#point;
    first.copyFrom(this.#point);
    this.#sizing = learnTypicalSizes(model, first);
    if (!waits) yield* this.#sizing;
  }

  iterate(): Iterations {
    const { model, settings } = this;
    if (!model.isTaped) return this.#verifiedMethod();
    const hasKinks = settings.method !== "gradient-descent" &&
      kinksIn(model.evaluator.functions).size > 0;
    if (hasKinks) {
      this.#kinked = new KinkedSolve(model, settings);
      return this.#kinked.run(this.#method(), this.#point, this.#incumbent.point);
    }
    if (settings.method !== "newton" || !hasBox(model)) return this.#method();
    if (hasDenseJacobian(model)) return this.#fit(model);
    return hasDearProducts(model) ? this.#quasiNewtonFirst(model) : this.#methodUntilProven();
  }

  /** Whether Newton's method will run on a smooth tape that is not a dense fit. */
  #isPlainNewton(model: SmoothModel): model is BoxModel {
    return this.settings.method === "newton" && hasBox(model) && model.isTaped &&
      !hasDenseJacobian(model) && kinksIn(model.evaluator.functions).size === 0;
  }

  *#methodUntilProven(): Iterations {
    const convex = this.#convex;
    if (!convex) return yield* this.#method();
    const ending = yield* until(this.#method(), (point) => convex.holds(point));
    this.#isProven = ending === "capped";
    return ending === "capped" ? "converged" : ending;
  }

  *#quasiNewtonFirst(model: BoxModel): Iterations {
    const isDone = (point: Point) => {
      this.#divergence.check(point);
      return this.#convex?.holds(point) ?? false;
    };
    const settings = { ...this.settings as Settings<"newton"> };
    if (this.#convex) settings.tolerance *= CONVEX_MARGIN;
    this.#isProven = (yield* quasiNewton(model, this.#point, isDone, settings)) === "converged";
    if (this.#isProven) return "converged";
    yield* this.#sizing!;
    return yield* this.#methodUntilProven();
  }

  /** A gradient that the tape did not make is tested where the method ends. */
  *#verifiedMethod(): Iterations {
    const ending = yield* this.#method();
    if (isNaN(this.#point.value)) return ending;
    this.#wrongGradient = yield* new GradientCheck(this.model, this.#point).run();
    return this.#wrongGradient ? "stalled" : ending;
  }

  #method(): Iterations {
    return smoothMethod(this.model, this.#hessian, this.#point, this.#goal(), this.settings);
  }

  *#fit(model: BoxModel): Iterations {
    const ending = yield* fit(model, this.#point, this.settings.tolerance, this.#method());
    this.#isProven = ending === "fitted";
    return ending === "fitted" ? "converged" : ending;
  }

  snapshot(point = this.#point): Snapshot {
    const { x, objective: value, violation } = point;
    const optimality = this.model.region.optimality(point);
    return { vector: x.data.slice(), value, violation, optimality };
  }

  conclude(status: Status): Outcome {
    if (this.#certificate) return this.#certifiedOutcome(this.#certificate);
    const last = this.#point;
    const best = this.#incumbent.point;
    const isNearly = status === "stalled" && last.objective < best.objective &&
      this.model.sizes.infeasibility(last.constraints.data) <= NEARLY_FEASIBLE;
    const chosen = status === "converged" || isNearly ? last : best;
    if (isNaN(chosen.value)) return this.#outcome(status, chosen);
    const point = this.#check.examine(chosen);
    const undetermined = this.#undetermined;
    const cause = status === "stalled" ? this.#causeOfStall() : undefined;
    return Object.assign(this.#outcome(status, point), { undetermined, cause });
  }

  /** The true values, with the subgradient and the multipliers that the smoothed problem found. */
  #certifiedOutcome(smoothed: SmoothedProblem): Outcome {
    const { gradient, multipliers } = smoothed.examined();
    copy(this.#point.gradient, gradient);
    copy(this.#point.multipliers, multipliers);
    return Object.assign(this.#outcome("converged", this.#point), {
      undetermined: this.#undetermined,
    });
  }

  *#findUndetermined(): Pausing<number[]> {
    const { model, hessian } = this.#certificate ?? { model: this.model, hessian: this.#hessian };
    const point = this.#certificate?.examined() ?? this.#check.examine(this.#point);
    const { objective, unused } = this.problem.functions;
    // With no objective, any point that meets the constraints is the answer.
    if (objective.stage < Stage.point && !this.problem.blackBox) return [];
    return yield* undeterminedVariables(model, hessian, point, unused);
  }

  #causeOfStall(): StallCause | undefined {
    const { model } = this;
    const isAtEdge = model.budget.evaluations.objective - this.#lastUndefined <= LAST_TRIALS;
    return this.#wrongGradient ?? switchAt(model, this.#point) ??
      (isAtEdge ? { kind: "domain" } : undefined);
  }

  salvage(): Outcome {
    return this.#outcome("stopped", this.#incumbent.point);
  }

  #observe(point: Point): void {
    this.#incumbent.offer(point);
    this.#divergence.observe(point);
    if (isNaN(point.value)) this.#lastUndefined = this.model.budget.evaluations.objective;
  }

  #goal(): FinalGoal {
    return {
      incumbent: this.#incumbent.point,
      reached: (point) => {
        this.#divergence.check(point);
        return this.#check.reached(point);
      },
      settled: (point) => this.#check.settled(point),
    };
  }

  *settle(ending: Status): Pausing<Status> {
    const status = yield* this.#statusOf(ending);
    if (status !== "converged") return status;
    const free = this.#isProven ? [] : yield* this.#findUndetermined();
    const isSingular = free.length > 0;
    if (!this.#certificate && !this.#check.isCredible(this.#point, { isSingular })) {
      return "stalled";
    }
    this.#undetermined = isSingular || this.#isProven ? free : this.#check.unsettled;
    yield* this.#analyse(this.#undetermined);
    return status;
  }

  /** A fit's Jacobian may show more variables to be undetermined than the Hessian did. */
  *#analyse(undetermined: readonly number[]): Pausing {
    const { model, problem: { functions } } = this;
    const wanted = wantedBy(this.settings, functions);
    if (!wanted.covariance && !wanted.sensitivities) return;
    if (this.#certificate) {
      this.#analysis = { obstacle: "kink" };
      return;
    }
    yield* this.#sizing!;
    const point = this.#check.examine(this.#point);
    model.sensitivities.measure(point);
    this.#analysis = yield* analyse(model, this.#hessian, point, wanted, [
      ...undetermined,
      ...functions.unused,
    ]);
    const found = this.#analysis.undetermined?.filter((i) => !functions.unused.includes(i)) ?? [];
    this.#undetermined = [...new Set([...found, ...undetermined])];
  }

  get #certificate(): SmoothedProblem | undefined {
    return this.#kinked?.certificate;
  }

  /** Only the final check can say `converged`, whatever the method believes. */
  *#statusOf(ending: Status): Pausing<Status> {
    const point = this.#point;
    if (this.#wrongGradient) return "stalled";
    if (this.#kinked?.hasMetKink || this.#isProven) return ending;
    if (ending === "max-iterations" && this.model.isTaped && (yield* this.#check.reached(point))) {
      return "converged";
    }
    if (ending !== "converged" && ending !== "stalled") return ending;
    if (this.#divergence.hasMetMinusInfinity) return "unbounded";
    return !isNaN(point.value) && (yield* this.#check.settled(point)) ? "converged" : "stalled";
  }

  #outcome(status: Status, point: Point): Outcome {
    const { model } = this;
    // The multipliers of the bounds are the part of the gradient that the region resists.
    const sizes = model.vector();
    const normal = model.vector();
    model.sizesAt(sizes, point.x);
    model.region.residual(normal, point, sizes);
    combine(normal, 1, normal, -1, point.gradient);
    const { vector, value, violation, optimality } = this.snapshot(point);
    return {
      vector,
      value,
      violation,
      optimality,
      status,
      constraints: point.constraints.data,
      tolerances: model.sizes.tolerances,
      multipliers: { rows: point.multipliers.data, bounds: normal.data },
      penalty: model.scaledPenalty,
      analysis: this.#analysis,
    };
  }
}
