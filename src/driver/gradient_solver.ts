/** Runs a gradient-based solve: its start, its plan, and its verdict. */
import { analyse, type Analysis, withheld } from "../analysis/analysis.ts";
import { Hessian } from "../ingredients/trust_region/hessian.ts";
import { combine, copy } from "../linalg/vectors.ts";
import { KinkWatch } from "../methods/kinks/nearness.ts";
import type { Ending, Iterations, Phase, Reason, Tools } from "../methods/method.ts";
import { SampledModel } from "../model/black_box/sampled_model.ts";
import type { Waiting } from "../model/black_box/simulation.ts";
import type { Point } from "../model/point.ts";
import type { SmoothModel, Steering } from "../model/smooth_model.ts";
import { evaluateStart } from "../model/start.ts";
import type { Pausing } from "../pausing.ts";
import { explainBadStart } from "../problem/bad_start.ts";
import type { RecordedProblem } from "../problem/recording.ts";
import type { Status } from "../result.ts";
import { Scaling } from "../scaling/scaling.ts";
import { Stage } from "../tape/node.ts";
import { conflictOf } from "../verdict/conflict.ts";
import { undeterminedVariables } from "../verdict/determination.ts";
import { GradientCheck } from "../verdict/gradient_check.ts";
import type { Blame, Outcome, Snapshot, StallCause } from "../verdict/outcome.ts";
import { switchAt } from "../verdict/stall.ts";
import { wantedBy } from "./analysis_results.ts";
import { SolveGoal } from "./goal.ts";
import { KinksPhase } from "./kinks_phase.ts";
import { type GradientSettings, Phases, smoothPhase, traitsOf } from "./phases.ts";
import { type PhaseName, planFor } from "./plan.ts";
import type { Dimensions, Solver } from "./solver.ts";

/** A stall is blamed on the edge of a domain if one of this many last trials was beyond it. */
const LAST_TRIALS = 30;

export class GradientSolver implements Solver {
  readonly #point: Point;
  readonly #tools: Tools;
  readonly #goal: SolveGoal;
  readonly #phases = new Phases(this);
  #kinkWatch: KinkWatch | undefined;
  #kinks: KinksPhase | undefined;
  #wrongGradient: StallCause | undefined;
  #analysis: Analysis | undefined;
  #undetermined: number[] | undefined;
  #conflict: Blame | undefined;

  constructor(
    private readonly problem: RecordedProblem,
    private readonly model: SmoothModel,
    private readonly settings: GradientSettings,
  ) {
    this.#point = model.createPoint();
    this.#tools = { model, scaling: new Scaling(model, settings.x0), hessian: new Hessian(model) };
    this.#goal = new SolveGoal(this.#tools, settings.tolerance);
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

  phase(): string | undefined {
    return this.#phases.current;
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
    yield* evaluateStart(model, this.#point, start);
    if (isNaN(this.#point.value)) {
      throw explainBadStart(this.problem, start.data.slice(), parameters);
    }
    // A convex function has no other basin to stray into, and dear products are worth saving.
    if (!this.#goal.verdict.convex) yield* this.#tools.scaling.learn(this.#point);
  }

  *iterate(): Iterations {
    const { model, settings } = this;
    const point = this.#point;
    const plan = planFor(traitsOf(model, point, settings));
    if (plan.at(-1)!.phase === "kinks") this.#kinkWatch = new KinkWatch(this.#tools);
    let reason = yield* this.#phases.run(plan, point, {
      goal: this.#goal,
      start: point.x.data.slice(),
      multipliers: settings.warmStart?.multipliers,
    });
    // No answer stands above a feasible point that is known. The last phase goes on from there.
    for (let last = Infinity; reason === "solved" && this.#goal.isBeaten(point);) {
      yield* this.#moveTo(this.#goal.lowest()!);
      if (!(point.objective < last)) return "stalled";
      last = point.objective;
      const turn = { goal: this.#goal, start: point.x.data.slice(), multipliers: undefined };
      reason = yield* this.#phases.run(plan.slice(-1), point, turn, "beaten");
    }
    // A gradient that the tape did not make is tested where the plan ends.
    if (!model.isTaped && !isNaN(point.value)) {
      this.#wrongGradient = yield* new GradientCheck(model, point).run();
    }
    const ending = this.#endingFor(reason);
    if (ending === "infeasible") this.#conflict = yield* this.#findConflict();
    return ending;
  }

  #findConflict(): Pausing<Blame> {
    const { evaluator, budget, tolerances } = this.#kinks?.model ?? this.model;
    const { certificate } = this.#kinks ?? this.#goal;
    const rows = new SampledModel(evaluator, budget, this.settings);
    return conflictOf(rows, this.#point.x.data.slice(), certificate, tolerances.values);
  }

  *#moveTo({ x }: Point): Waiting {
    copy(this.#point.x, x);
    yield* this.model.evaluate(this.#point, this.model.noWeights);
  }

  build(name: PhaseName): Phase {
    if (name === "kinks") {
      this.#kinks = new KinksPhase(this.#tools, this.settings);
      return this.#kinks;
    }
    const phase = smoothPhase(name, this.#tools, this.settings);
    return this.#kinkWatch?.over(phase) ?? phase;
  }

  #endingFor(reason: Reason): Ending {
    if (this.#wrongGradient) return "stalled";
    if (reason === "solved") return "converged";
    if (reason === "infeasible" && !this.#goal.best.isFeasible) return reason;
    const hasBlownUp = reason === "undefined" && this.settings.method === "gradient-descent";
    return hasBlownUp ? "diverged" : "stalled";
  }

  snapshot(point = this.#point): Snapshot {
    const { x, objective: value, violation } = point;
    const optimality = this.model.region.optimality(point);
    return { vector: x.data.slice(), value, violation, optimality };
  }

  *settle(ending: Status): Pausing<Status> {
    const status = yield* this.#statusOf(ending);
    if (status === "converged") yield* this.#analyse();
    return status;
  }

  /** A phase ends as solved only by the verdict. The last iterate before a limit gets one too. */
  *#statusOf(ending: Status): Pausing<Status> {
    const { verdict, divergence } = this.#goal;
    if (this.#kinks || this.#wrongGradient) return ending;
    if (ending === "max-iterations" && this.model.isTaped && !this.#kinkWatch) {
      return (yield* verdict.reached(this.#point)) ? "converged" : ending;
    }
    if (ending !== "converged" && ending !== "stalled") return ending;
    return divergence.hasMetMinusInfinity ? "unbounded" : ending;
  }

  /** Finds what a solution leaves undetermined, and the covariance or sensitivities if they are wanted. */
  *#analyse(): Pausing {
    const { problem: { functions, blackBox } } = this;
    const { verdict, point } = this.#kinks?.solution ??
      { verdict: this.#goal.verdict, point: this.#point };
    // With no objective, any point that meets the constraints is the answer.
    const hasObjective = functions.objective.stage >= Stage.point || blackBox;
    const flat = hasObjective ? yield* verdict.undetermined(point, functions.unused) : [];
    this.#undetermined = flat;

    const wanted = wantedBy(this.settings, functions);
    if (!wanted.covariance && !wanted.sensitivities) return;
    if (this.#kinks) {
      this.#analysis = withheld("kink");
      return;
    }
    verdict.examine(point);
    verdict.check.measure();
    const analysis = yield* analyse(verdict.check, wanted, [...flat, ...functions.unused]);
    this.#analysis = analysis;
    // A fit's Jacobian may show more variables to be undetermined than the Hessian did, unless the
    // residuals' own curvature makes the minimum strict.
    const found = analysis.undetermined?.filter((i) => !functions.unused.includes(i)) ?? [];
    const isStrict = found.length > 0 && flat.length === 0 &&
      (yield* undeterminedVariables(verdict.check, functions.unused)).length === 0;
    if (isStrict) {
      analysis.covariance = undefined;
      analysis.obstacles.covariance = "dependent-slopes";
    } else this.#undetermined = [...new Set([...found, ...flat])];
  }

  conclude(status: Status): Outcome {
    const { verdict, best } = this.#goal;
    if (status === "converged") {
      const point = this.#kinks ? this.#point : verdict.examine(this.#point);
      return Object.assign(this.#outcome(status, point), { undetermined: this.#undetermined });
    }
    if (status === "infeasible") {
      const point = verdict.examine(this.#goal.leastViolated ?? this.#point);
      return Object.assign(this.#outcome(status, point), { conflict: this.#conflict });
    }
    if (!best.point) return this.#outcome(status, this.#point);
    const cause = status === "stalled" ? this.#causeOfStall() : undefined;
    return Object.assign(this.#outcome(status, verdict.examine(best.point)), { cause });
  }

  salvage(): Outcome {
    return this.#outcome("stopped", this.#goal.best.point ?? this.#point);
  }

  #causeOfStall(): StallCause | undefined {
    const { model } = this;
    const isAtEdge = model.budget.evaluations.objective - this.#goal.lastUndefined <= LAST_TRIALS;
    return this.#wrongGradient ?? switchAt(this.#tools.scaling, this.#point) ??
      (isAtEdge ? { kind: "domain" } : undefined);
  }

  #outcome(status: Status, point: Point): Outcome {
    const { model } = this;
    // The multipliers of the bounds are the part of the gradient that the region resists.
    const normal = model.vector();
    model.region.residual(normal, point);
    combine(normal, 1, normal, -1, point.gradient);
    const { vector, value, violation, optimality } = this.snapshot(point);
    return {
      vector,
      value,
      violation,
      optimality,
      status,
      constraints: point.constraints.data,
      tolerances: model.tolerances.values,
      multipliers: { rows: point.multipliers.data, bounds: normal.data },
      penalty: model.scaledPenalty,
      analysis: this.#analysis,
    };
  }
}
