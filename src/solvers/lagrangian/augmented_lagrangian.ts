/** The PHR augmented Lagrangian (Andreani, Birgin, Martínez and Schuverdt, 2007). */
import type { Point } from "../../model/point.ts";
import type { Pause } from "../../model/simulation.ts";
import type { Footing, Iterations } from "../method.ts";
import { KktNewton } from "./kkt_newton.ts";
import { Penalty } from "./penalty.ts";
import { FEASIBILITY_FIRST, recover } from "./recovery.ts";
import { restartAt, restore } from "./restoration.ts";
import { FIRST_ACCURACY, nextAccuracy, safeguarded, Trend } from "./schedule.ts";
import { type LagrangianSettings, Subproblems } from "./subproblems.ts";

export class AugmentedLagrangian {
  readonly #penalty: Penalty;
  readonly #subproblems: Subproblems;
  readonly #kkt: KktNewton | undefined;

  constructor(private readonly footing: Footing, private readonly settings: LagrangianSettings) {
    const { model, hessian } = footing;
    const penalty = this.#penalty = new Penalty(model, hessian);
    this.#subproblems = new Subproblems(model, hessian, penalty, settings);
    this.#kkt = this.#subproblems.isNewton ? new KktNewton(model, hessian, penalty) : undefined;
  }

  *run(): Iterations {
    const { point, best, carry } = this.footing;
    const penalty = this.#penalty;
    const start = point.x.data.slice();
    penalty.measure(point, true);
    penalty.rho = this.settings.firstPenalty ??
      Math.min(FEASIBILITY_FIRST, carry.penalty ?? penalty.balanced(point));
    if (carry.isWarm && (yield* this.#finish())) return "converged";
    const ending = yield* this.#outerIterations();
    if (ending === "converged" || this.#isFeasible(point)) return ending;
    return yield* recover({
      best: () =>
        this.#isFeasible(best) ? { x: best.x.data.slice(), objective: best.objective } : undefined,
      restore: () => restore(this.footing, penalty, start, this.settings),
      attempt: ({ x }, rho) => this.#attempt(x, rho),
    }, ending);
  }

  #isFeasible(point: Point): boolean {
    return point.violation <= this.settings.feasibilityTolerance;
  }

  *#attempt(x: Float64Array, rho: number): Iterations {
    yield* restartAt(this.footing.model, this.#penalty, this.footing.point, x);
    this.#penalty.rho = rho;
    return yield* this.#outerIterations();
  }

  /** Newton steps on the KKT system count as one iteration, and only if they reach the goal. */
  *#finish(): Generator<Point | Pause, boolean, void> {
    const { point, goal } = this.footing;
    if (!this.#kkt || !(yield* this.#kkt.finish(point, goal))) return false;
    yield point;
    return true;
  }

  *#outerIterations(): Iterations {
    const { settings, footing: { model, point, goal, carry } } = this;
    const penalty = this.#penalty;
    const lambda = model.current.multipliers;
    const trend = new Trend(settings);
    // A row in tiny units is feasible almost anywhere, so the scaled rows must hold too.
    const holdsScaled = (p: Point) => penalty.infeasibility(p) <= settings.feasibilityTolerance;
    const reached = (p: Point) => goal.reached(p) && holdsScaled(p);

    for (let accuracy = FIRST_ACCURACY;;) {
      const inner = yield* this.#subproblems.solve(point, accuracy, { reached });
      if (inner === "infeasible") return inner;
      if (inner === "diverged") return "stalled";
      carry.penalty = penalty.rho;
      if (reached(point) || (yield* this.#finish())) return "converged";
      if (inner === "stalled" && holdsScaled(point) && goal.settled(point)) return "converged";

      const standing = {
        infeasibility: penalty.infeasibility(point),
        violation: penalty.violation(point),
        stationarity: penalty.stationarity(point),
        movement: this.#subproblems.movement(point),
        isFeasible: this.#isFeasible(point),
        isSolved: inner !== "capped",
      };
      const verdict = trend.verdict(standing, penalty.rho);
      if (verdict) return verdict;
      point.multipliers.data.forEach((y, j) => lambda.data[j] = safeguarded(model, j, y, settings));
      penalty.rho *= trend.growth(standing);
      accuracy = nextAccuracy(accuracy, standing.infeasibility);
      if (!trend.isStuck) penalty.measure(point);
      trend.remember(standing.infeasibility, penalty.violation(point));
    }
  }
}
