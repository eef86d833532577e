/** The PHR augmented Lagrangian (Andreani, Birgin, Martínez and Schuverdt, 2007). */
import type { Point } from "../../model/point.ts";
import { moveInside } from "../../model/start.ts";
import type { Footing, Iterations } from "../solver.ts";
import { KktNewton } from "./kkt_newton.ts";
import { Penalty } from "./penalty.ts";
import { FIRST_ACCURACY, nextAccuracy, safeguarded, Trend } from "./schedule.ts";
import { type LagrangianSettings, Subproblems } from "./subproblems.ts";

/** A ρ that puts feasibility well ahead of f. A warm start takes over no larger one. */
const FEASIBILITY_FIRST = 1e4;
/** How far inside its bounds the second attempt starts, since slopes often vanish on them. */
const MARGIN = 0.01;

export function* augmentedLagrangian(footing: Footing, settings: LagrangianSettings): Iterations {
  const { model, point, goal, hessian, carry } = footing, lambda = model.current.multipliers;
  const penalty = new Penalty(model, hessian);
  const subproblems = new Subproblems(model, hessian, penalty, settings);
  const kkt = settings.inner === "newton" ? new KktNewton(model, hessian, penalty) : undefined;
  const isFeasible = (p: Point) => p.violation <= settings.feasibilityTolerance;
  // A row in tiny units is feasible almost anywhere, so the scaled rows must hold too.
  const holdsScaled = (p: Point) => penalty.infeasibility(p) <= settings.feasibilityTolerance;
  const reached = (p: Point) => goal.reached(p) && holdsScaled(p);

  function* outerIterations(): Iterations {
    const trend = new Trend(settings);
    for (let accuracy = FIRST_ACCURACY;;) {
      const inner = yield* subproblems.solve(point, accuracy, { reached });
      if (inner === "diverged") return "stalled";
      if (inner === "infeasible") return inner;
      const isDone = reached(point) || kkt && (yield* kkt.finish(point, goal)) ||
        inner === "stalled" && holdsScaled(point) && goal.settled(point);
      carry.penalty = penalty.rho;
      yield point;
      if (isDone) return "converged";

      const standing = {
        infeasibility: penalty.infeasibility(point),
        violation: penalty.violation(point),
        stationarity: penalty.stationarity(point),
        isFeasible: isFeasible(point),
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

  const start = point.x.data.slice();
  penalty.measure(point, true);
  penalty.rho = settings.firstPenalty ??
    Math.min(FEASIBILITY_FIRST, carry.penalty ?? penalty.balanced(point));
  if (carry.isWarm && kkt && (yield* kkt.finish(point, goal))) return "converged";
  const ending = yield* outerIterations();
  if (ending === "converged" || isFeasible(point)) return ending;

  // A small ρ can let f draw x into a trap of the constraints, which x0 may have been clear of.
  moveInside(point.x.data, start, model.machine.problem, MARGIN);
  lambda.data.fill(0);
  yield* model.evaluate(point);
  if (isNaN(point.value)) return ending;
  penalty.measure(point, true);
  penalty.rho = FEASIBILITY_FIRST;
  return yield* outerIterations();
}
