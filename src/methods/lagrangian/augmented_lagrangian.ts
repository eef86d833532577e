/** The PHR augmented Lagrangian (Andreani, Birgin, Martínez and Schuverdt, 2007). */
import { Stagnation } from "../../ingredients/stagnation.ts";
import { areEqual } from "../../linalg/loops.ts";
import { copy } from "../../linalg/vectors.ts";
import type { Pause, Waiting } from "../../model/black_box/simulation.ts";
import type { Point } from "../../model/point.ts";
import { type BoxModel, hasBox } from "../../model/smooth_model.ts";
import { eased, type FunctionScales, functionScales } from "../../scaling/function_scales.ts";
import { KktNewton } from "../kkt_newton.ts";
import type { FinalGoal, Phase, Steps, Tools, Turn } from "../method.ts";
import type { Penalty } from "./penalty.ts";
import { type LagrangianSettings, Subproblems } from "./subproblems.ts";
import { FIRST_ACCURACY, nextAccuracy, penaltyFactor, updateMultipliers } from "./updates.ts";

/** A ρ that puts feasibility well ahead of f. A warm start takes over no larger one. */
const FEASIBILITY_FIRST = 1e4;
/** This many subproblems in a row may bring no progress. By then ρ has left f no say. */
const PATIENCE = 12;

export class AugmentedLagrangian implements Phase {
  readonly #subproblems: Subproblems;
  readonly #penalty: Penalty;
  readonly #kkt: KktNewton | undefined;

  constructor(private readonly tools: Tools, private readonly settings: LagrangianSettings) {
    this.#subproblems = new Subproblems(tools, settings);
    this.#penalty = this.#subproblems.penalty;
    const takesNewtonSteps = settings.inner !== "spg" && hasBox(tools.model);
    this.#kkt = takesNewtonSteps ? new KktNewton(tools as Tools<BoxModel>) : undefined;
  }

  *run(point: Point, turn: Turn): Steps {
    const { tools: { model }, settings } = this;
    const { goal } = turn;
    const penalty = this.#penalty;
    const stagnation = new Stagnation(PATIENCE);
    // A subproblem that is cut short must still bring the rows well closer than the last such one.
    const crawl = new Stagnation(1, settings.requiredProgress);
    let accuracy = FIRST_ACCURACY;
    let lastInfeasibility = Infinity;
    yield* this.#begin(point, turn);
    while (true) {
      // With λ and ρ fixed, minimise the PHR function over the region, approximately.
      const reason = yield* this.#subproblems.solve(point, accuracy, goal);
      if (reason === "jammed" || reason === "undefined") return reason;

      // Stop at a solution of the original problem, or where nothing gains any more.
      if (yield* goal.reached(point)) return "solved";
      const scales = functionScales(this.tools.scaling, point);
      if (yield* this.#finishByNewton(point, goal, scales)) return "solved";
      const isStuck = reason !== "solved" || stagnation.idle > 0;
      if (isStuck && (yield* goal.settled(point))) return "solved";
      const infeasibility = penalty.infeasibility(point);
      stagnation.observe(Math.max(infeasibility, penalty.stationarity(point)));
      if (reason === "slow") crawl.observe(infeasibility);
      if (stagnation.isStagnant || crawl.isStagnant) {
        return model.isFeasible(point) ? "no-progress" : "jammed";
      }

      // Update the multipliers. Raise ρ unless feasibility and complementarity have gained enough.
      updateMultipliers(model, point, settings);
      penalty.rho *= penaltyFactor(infeasibility, lastInfeasibility, settings);
      lastInfeasibility = infeasibility;

      // Ask more of the next subproblem, and scale it for where it starts.
      accuracy = nextAccuracy(accuracy, infeasibility);
      if (yield* this.#leaveTrap(point, goal)) stagnation.restart();
      else penalty.scales = eased(penalty.scales, scales);
    }
  }

  /** Goes on from where another phase has come close, and otherwise from the start. */
  *#begin(point: Point, { after, start, multipliers }: Turn): Waiting {
    const { tools: { model }, settings } = this;
    const penalty = this.#penalty;
    penalty.measure(point);
    const error = Math.max(penalty.violation(point), penalty.stationarity(point));
    const isRestart = after === "feasible" || after === "beaten";
    const goesOn = isRestart || after && after !== "ray" && error <= FIRST_ACCURACY;
    const lambda = model.weights.multipliers;
    if (goesOn) copy(lambda, point.multipliers);
    else if (multipliers) lambda.data.set(multipliers);
    else lambda.data.fill(0);
    if (!goesOn && !areEqual(point.x.data, start)) {
      point.x.data.set(start);
      yield* model.evaluate(point, model.noWeights);
      penalty.measure(point);
    }
    const carried = multipliers && model.scaledPenalty;
    penalty.rho = isRestart
      ? FEASIBILITY_FIRST
      : settings.firstPenalty ?? Math.min(FEASIBILITY_FIRST, carried ?? penalty.balanced(point));
  }

  /** Newton steps on the KKT system count as one iteration, and only if they reach the goal. */
  *#finishByNewton(
    point: Point,
    goal: FinalGoal,
    scales: FunctionScales,
  ): Generator<Point | Pause, boolean, void> {
    if (!this.#kkt || !(yield* this.#kkt.finish(point, goal, scales))) return false;
    yield point;
    return true;
  }

  /**
   * The violation may have local minima that no ρ lifts x out of, as that of r²h = 1 has at r = 0.
   * So a subproblem starts from a known feasible point if its function is lower there, which makes
   * every limit point feasible (Lu and Zhang, 2012).
   */
  *#leaveTrap(point: Point, goal: FinalGoal): Waiting<boolean> {
    const { model } = this.tools;
    const lowest = goal.lowest();
    const margin = this.#penalty.scales.objective;
    if (!lowest || model.isFeasible(point) || !(lowest.objective + margin < point.value)) {
      return false;
    }
    return yield* this.#penalty.restartAt(point, lowest.x.data.slice());
  }
}
