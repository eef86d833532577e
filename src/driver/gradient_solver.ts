/** Runs a gradient-based solve: its start, its plan, and its verdict. */
import { analyse, type Analysis, withheld } from "../analysis/analysis.ts";
import { Hessian } from "../ingredients/trust_region/hessian.ts";
import { combine, copy } from "../linalg/vectors.ts";
import { moveToCorners } from "../methods/kinks/corners.ts";
import { KinkWatch } from "../methods/kinks/nearness.ts";
import type { Ending, Iterations, Phase, Reason, Steps, Tools } from "../methods/method.ts";
import { ProgrammePhase } from "../methods/programme/programme_phase.ts";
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
import { LiftedPhase } from "./lifted_phase.ts";
import { type GradientSettings, Phases, smoothPhase, traitsOf } from "./phases.ts";
import { type PhaseName, type Plan, planFor } from "./plan.ts";
import type { Dimensions, Solver } from "./solver.ts";

/** A stall is blamed on the edge of a domain if one of this many last trials was beyond it. */
const LAST_TRIALS = 30;

export class GradientSolver implements Solver {
  readonly #point: Point;
  readonly #tools: Tools;
  readonly #goal: SolveGoal;
  readonly #phases = new Phases(this);
  #plan: Plan = [];
  #programme: ProgrammePhase | undefined;
  #kinkWatch: KinkWatch | undefined;
  /** The phase that treats the kinks on a second model, once one has run. */
  #kinks: KinksPhase | LiftedPhase | undefined;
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
    const { n: variables, m: rows, matrices } = this.model;
    const kkt = matrices.programme ?? matrices.kkt;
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
    this.#plan = planFor(traitsOf(model, this.#point, this.settings));
    // A convex function has no other basin to stray into, and dear products are worth saving.
    // A programme has a scaling of its own.
    const isScaled = this.#goal.verdict.convex ||
      ["programme", "lifted"].includes(this.#plan[0].phase);
    if (!isScaled) yield* this.#tools.scaling.learn(this.#point);
  }

  *iterate(): Iterations {
    const { model, settings } = this;
    const point = this.#point;
    let reason = yield* this.#runPlan();
    const plan = this.#plan;
    // No answer stands above a feasible point that is known. The last phase goes on from there.
    for (let last = Infinity; reason === "solved" && this.#goal.isBeaten(point);) {
      yield* this.#moveTo(this.#goal.lowest()!);
      if (!(point.objective < last)) return "stalled";
      last = point.objective;
      const turn = { goal: this.#goal, start: point.x.data.slice(), multipliers: undefined };
      reason = yield* this.#phases.run(plan.slice(-1), point, turn, "beaten");
    }
    if (
      reason === "solved" && this.#kinks && (yield* moveToCorners(model, point, settings.tolerance))
    ) yield point;
    // A gradient that the tape did not make is tested where the plan ends.
    if (!model.isTaped && !isNaN(point.value)) {
      this.#wrongGradient = yield* new GradientCheck(model, point).run();
    }
    const ending = this.#endingFor(reason);
    if (ending === "infeasible") this.#conflict = yield* this.#findConflict();
    return ending;
  }

  /** Where the lifted problem gives no answer, the solve begins again and smooths the kinks. */
  *#runPlan(): Steps {
    const { model, settings } = this;
    const [plan, point, goal] = [this.#plan, this.#point, this.#goal];
    if (plan.at(-1)!.phase === "kinks") this.#kinkWatch = new KinkWatch(this.#tools);
    const turn = {
      goal,
      start: point.x.data.slice(),
      multipliers: settings.warmStart?.multipliers,
    };
    const reason = yield* this.#phases.run(plan, point, turn);
    if (plan[0].phase !== "lifted" || reason === "infeasible") return reason;
    if (reason === "solved" && !goal.isBeaten(point)) return reason;
    this.#kinks = undefined;
    model.steering = {};
    point.x.data.set(turn.start);
    yield* model.evaluate(point);
    yield* this.#tools.scaling.learn(point);
    this.#plan = planFor({ ...traitsOf(model, point, settings), isLiftable: () => false });
    return yield* this.#runPlan();
  }

  *#findConflict(): Pausing<Blame> {
    const { evaluator, budget, tolerances } = this.#kinks?.model ?? this.model;
    const { certificate } = this.#kinks ?? this.#goal;
    if (this.settings.isNode) return { isProof: !!certificate?.isProof, members: [] };
    const rows = new SampledModel(evaluator, budget, this.settings);
    const { x } = this.#kinks instanceof LiftedPhase ? this.#kinks.point : this.#point;
    const blame = yield* conflictOf(rows, x.data.slice(), certificate, tolerances.values);
    // What lifting has added is no part of the user's problem.
    const { n, m } = this.model;
    const members = blame.members.filter(({ kind, index }) => index < (kind === "row" ? m : n));
    return { ...blame, members };
  }

  *#moveTo({ x }: Point): Waiting {
    copy(this.#point.x, x);
    yield* this.model.evaluate(this.#point, this.model.noWeights);
  }

  build(name: PhaseName): Phase {
    if (name === "kinks" || name === "lifted") {
      this.#kinks = name === "kinks"
        ? new KinksPhase(this.#tools, this.settings)
        : new LiftedPhase(this.model, this.#point, this.settings);
      return this.#kinks;
    }
    const phase = smoothPhase(name, this.#tools, this.settings);
    if (phase instanceof ProgrammePhase) this.#programme = phase;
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
    const wanted = wantedBy(this.settings, functions);
    const isWanted = wanted.covariance || wanted.sensitivities;
    // A lifted solution that lies on no kink is a smooth one, which can be analysed.
    if (isWanted && this.#kinks instanceof LiftedPhase) {
      const isSmooth = !new KinkWatch(this.#tools).isOnKink(this.#point.x);
      if (isSmooth && (yield* this.#goal.settled(this.#point))) this.#kinks = undefined;
    }
    const { verdict, point } = this.#kinks?.solution ??
      { verdict: this.#goal.verdict, point: this.#point };
    // With no objective, any point that meets the constraints is the answer.
    const hasObjective = functions.objective.stage >= Stage.point || blackBox;
    const programme = this.#kinks instanceof LiftedPhase ? this.#kinks.programme : this.#programme;
    const ties = programme?.ties?.filter((i) => !functions.unused.includes(i));
    const flat = hasObjective ? ties ?? (yield* verdict.undetermined(point, functions.unused)) : [];
    this.#undetermined = flat.filter((i) => i < this.model.n);

    if (!isWanted) return;
    if (this.#kinks) {
      this.#analysis = withheld("kink");
      return;
    }
    verdict.examine(point);
    verdict.check.measure();
    const analysis = yield* analyse(verdict.check, wanted, [...flat, ...functions.unused]);
    this.#analysis = analysis;
    // A fit's Jacobian may show more variables to be undetermined than the Hessian did, unless the
    // residuals' own curvature makes the minimum strict. Differences are too coarse to show that.
    const found = analysis.undetermined?.filter((i) => !functions.unused.includes(i)) ?? [];
    const isStrict = found.length > 0 && flat.length === 0 && !functions.isDifferenced &&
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
      const undetermined = this.#undetermined;
      const isTie = !!undetermined?.length && this.model.m > 0 && this.model.matrices.isConstant;
      return Object.assign(this.#outcome(status, point), { undetermined, isTie });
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
