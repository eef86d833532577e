/** The PHR augmented Lagrangian (Andreani, Birgin, Martínez and Schuverdt, 2007). */
import type { Point } from "../../model/point.ts";
import type { SmoothModel } from "../../model/smooth_model.ts";
import type { FinalGoal, Iterations } from "../method.ts";
import type { Hessian } from "../../ingredients/trust_region/hessian.ts";
import { interiorFirst, interiorSecond, turnOfInterior } from "./interior_turn.ts";
import { recover } from "./recovery.ts";
import { restartAt, restore } from "./restoration.ts";
import { OuterStagnationTest } from "./stagnation.ts";
import { type LagrangianSettings, Subproblems } from "./subproblems.ts";
import { FIRST_ACCURACY, nextAccuracy, penaltyFactor, updateMultipliers } from "./updates.ts";

/** The method itself. It starts from `point`, the model's multipliers, and the penalty's ρ. */
function* outerIterations(subproblems: Subproblems, point: Point, goal: FinalGoal): Iterations {
  const { model, penalty, settings } = subproblems;
  const stagnation = new OuterStagnationTest();
  let accuracy = FIRST_ACCURACY;
  let lastInfeasibility = Infinity;
  while (true) {
    // With λ and ρ fixed, minimise the PHR function over the region, approximately.
    const ending = yield* subproblems.solve(point, accuracy, goal);
    if (ending === "infeasible") return "infeasible";
    if (ending === "diverged") return "stalled";

    // Stop at a solution of the original problem, or where its violation cannot fall.
    if (yield* subproblems.reachSolution(point, goal, ending)) return "converged";
    const residuals = subproblems.residuals(point, ending);
    const verdict = stagnation.verdict(residuals, penalty.rho);
    if (verdict) return verdict;

    // Update the multipliers. Raise ρ unless feasibility and complementarity have gained enough.
    updateMultipliers(model, point, settings);
    penalty.rho *= penaltyFactor(residuals.infeasibility, lastInfeasibility, settings);
    lastInfeasibility = residuals.infeasibility;

    // Ask more of the next subproblem, and scale it for where x now is.
    accuracy = nextAccuracy(accuracy, residuals.infeasibility);
    if (!stagnation.isStuck) penalty.remeasure(point);
    stagnation.violation = penalty.violation(point);
  }
}

/** The outer iterations from `point`, and a recovery if they end outside the constraints. */
function* withRecovery(
  subproblems: Subproblems,
  point: Point,
  goal: FinalGoal,
  start: Float64Array,
): Iterations {
  const { model, penalty } = subproblems;
  const ending = yield* outerIterations(subproblems, point, goal);
  if (ending === "converged" || ending === "stalled" && model.isFeasible(point)) return ending;
  const { incumbent } = goal;
  return yield* recover({
    best: () =>
      model.isFeasible(incumbent)
        ? { x: incumbent.x.data.slice(), objective: incumbent.objective }
        : undefined,
    restore: () => restore(subproblems, point, start),
    *attempt({ x }, rho) {
      yield* restartAt(model, penalty, point, x);
      penalty.rho = rho;
      return yield* outerIterations(subproblems, point, goal);
    },
  }, ending);
}

/**
 * The two kinds of inner solver fail in different places. The interior method stops at saddles and
 * cannot follow a ray, and the active-set method crawls along curved rows. So each is the other's
 * second opinion, and the problem's structure says which goes first.
 */
export function* augmentedLagrangian(
  model: SmoothModel,
  hessian: Hessian,
  point: Point,
  goal: FinalGoal,
  settings: LagrangianSettings,
): Iterations {
  const subproblems = new Subproblems(model, hessian, settings);
  const start = point.x.data.slice();
  subproblems.begin(point);
  if (settings.warmStart && (yield* subproblems.finishByNewton(point, goal))) return "converged";

  const turn = turnOfInterior(model, settings);
  if (turn === "first") {
    const ending = yield* interiorFirst(subproblems, point, goal, start);
    if (ending !== "stalled") return ending;
  }
  const iterations = withRecovery(subproblems, point, goal, start);
  return yield* turn === "second"
    ? interiorSecond(iterations, subproblems, point, goal, start)
    : iterations;
}
