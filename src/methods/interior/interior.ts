/**
 * The augmented Lagrangian with a primal-dual interior method for its subproblems. Each iteration
 * is one Newton step, so their number hardly depends on how many bounds and rows there are.
 */
import type { KktMatrix } from "../../model/derivatives/matrices.ts";
import type { Point } from "../../model/point.ts";
import type { BoxModel } from "../../model/smooth_model.ts";
import type { FinalGoal, Iterations } from "../method.ts";
import type { PenaltySettings } from "../lagrangian/updates.ts";
import { Barrier } from "./barrier.ts";
import { errorsOf } from "./errors.ts";
import { Finish } from "./finish.ts";
import { Iterate } from "./iterate.ts";
import { FilterLineSearch } from "./line_search.ts";
import { NewtonSystem } from "./newton_system.ts";
import { OuterIteration } from "./outer.ts";
import { ScaledProblem } from "./scaled_problem.ts";
import { scalesAt } from "./scales.ts";
import { start } from "./start.ts";
import { Watch } from "./watch.ts";

/** The final check is tried once the scaled errors are below this. */
const CLOSE = 1e-9;

/** The μ, and ρ times the violation, with which the classic iteration starts. */
const GENTLE = { mu: 1, pull: 100 };
/** These outweigh f, so that it cannot draw x into a trap. */
const OUTWEIGHING = { mu: 1e6, pull: 1e6 };

/** How to begin: with Newton's steps, with the classic outer iteration, or from an earlier solve's multipliers. */
export type Opening = "cold" | "feasibility-first" | Float64Array;

/** It ends `"stalled"` wherever another method should go on: at a saddle, on a ray, or in a jam. */
export function* interior(
  model: BoxModel,
  matrix: KktMatrix,
  point: Point,
  goal: FinalGoal,
  settings: PenaltySettings,
  opening: Opening,
): Iterations {
  const problem = new ScaledProblem(model, yield* scalesAt(model, matrix.derivatives, point));
  const iterate = new Iterate(problem, point);
  const system = new NewtonSystem(problem, matrix);
  const search = new FilterLineSearch(iterate, system);
  const outer = new OuterIteration(iterate, settings);
  const barrier = new Barrier(iterate, system, search);
  const finish = new Finish(iterate, goal);
  const classic = opening === "feasibility-first" ? OUTWEIGHING : GENTLE;
  const watch = new Watch(model, opening === "feasibility-first");
  if (!(yield* start(iterate, system, opening instanceof Float64Array ? opening : undefined))) {
    return "stalled";
  }

  while (true) {
    // Stop at a solution, or when the errors have stopped falling.
    iterate.mismatch(search.mismatch);
    const errors = errorsOf(iterate, system.slopes, search.mismatch);
    watch.observe(errors, point);
    const { isHopeless } = watch;
    const isClose = watch.curvesUp && (errors.overall <= CLOSE || isHopeless);
    if (isClose && (yield* finish.succeeds(isHopeless))) return "converged";
    if (isHopeless) return "stalled";

    // Choose the subproblem: λ, ρ, and whether μ stays as it is.
    if (outer.isClassic) {
      if (outer.handBack(errors)) barrier.isFree = true;
      else if (errors.isSubproblemSolved || watch.step === 0) {
        outer.nextSubproblem(errors);
        search.filter.clear();
      }
      if (outer.isInfeasible) return "infeasible";
    } else if (watch.isJammed) {
      outer.takeOver(errors, classic.pull);
      barrier.hold(classic.mu);
      iterate.centre();
      watch.restart();
      yield* system.linearise(iterate);
    } else if (errors.isSubproblemSolved) barrier.isFree = true;
    else if (barrier.isFree && watch.isWandering) barrier.hold();
    if (!outer.isClassic) outer.updateMultipliers();
    iterate.mismatch(search.mismatch);

    // Take one Newton step on it, as far as the bounds and the filter allow.
    if (!(yield* system.factorise(iterate, watch.leastShift))) return "stalled";
    barrier.aim();
    const step = yield* search.search();
    watch.noteStep(step, system.shift, search.hasBacktracked);
    if (!outer.isClassic) outer.balancePenalty(search.direction.y, errors, system.error);
    else if (step === 0) iterate.closeMismatch();

    yield* system.linearise(iterate);
    model.scaledPenalty = iterate.rho;
    model.steering = {
      penalty: iterate.rho,
      barrier: iterate.z.length ? iterate.mu : undefined,
      step,
    };
    yield point;
  }
}
