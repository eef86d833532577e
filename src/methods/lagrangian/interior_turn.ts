/** When the interior method runs, and how it hands over to the active-set method and takes over from it. */
import type { Point } from "../../model/point.ts";
import { hasBox, type SmoothModel } from "../../model/smooth_model.ts";
import { capped, type FinalGoal, type Iterations } from "../method.ts";
import { interior, type Opening } from "../interior/interior.ts";
import { restartAt } from "./restoration.ts";
import type { LagrangianSettings, Subproblems } from "./subproblems.ts";

/** Below this many variables and rows together, finding the sparsity costs more than it saves. */
const SMALL = 20;
/** Beyond this many, the active-set method is too slow to give a second opinion on feasibility. */
const LARGE = 1000;
/** With this many variables for each row, the rows are few. */
const VARIABLES_PER_ROW = 50;
/** The iterations after which the active-set method is taken to be crawling. */
const CRAWLING = 500;
/** With scaled errors below this, the interior method's last point is worth going on from. */
const NEAR = 1e-4;

/** A user who sets the first penalty is tuning the classic iteration, and gets it. */
export function turnOfInterior(
  model: SmoothModel,
  { inner, firstPenalty }: LagrangianSettings,
): "first" | "second" | "none" {
  if (inner) return inner === "interior" ? "first" : "none";
  if (!hasBox(model) || !model.isTaped || model.m === 0 || firstPenalty) return "none";
  return model.n + model.m < SMALL || isDenseWithFewRows(model) ? "second" : "first";
}

/** Each interior step would factorise all of H, where an active-set step needs only the free variables. */
function isDenseWithFewRows({ n, m, matrices }: SmoothModel): boolean {
  return n >= VARIABLES_PER_ROW * m && matrices.hasLinearRows && matrices.isDense;
}

/** `"stalled"` leaves the point, the multipliers and ρ ready for the active-set method. */
export function* interiorFirst(
  subproblems: Subproblems,
  point: Point,
  goal: FinalGoal,
  start: Float64Array,
): Iterations {
  const { model, penalty, settings: { warmStart } } = subproblems;
  const { scaledPenalty } = model;
  const ending = yield* interiorFrom(
    start,
    warmStart?.multipliers ?? "cold",
    subproblems,
    point,
    goal,
  );
  if (ending === "converged") return ending;
  if (!model.isFeasible(goal.incumbent) && !isNearSolution(subproblems, point)) {
    const again = yield* interiorFrom(start, "feasibility-first", subproblems, point, goal);
    const isTrusted = model.n + model.m > LARGE && !model.isFeasible(goal.incumbent);
    if (again === "converged" || again === "infeasible" && isTrusted) return again;
  }
  const multipliers = point.multipliers.data.slice();
  if (
    isNearSolution(subproblems, point) && (yield* restartAt(model, penalty, point, point.x.data))
  ) {
    model.weights.multipliers.data.set(multipliers);
  } else {
    model.scaledPenalty = scaledPenalty;
    yield* restartAt(model, penalty, point, start);
  }
  subproblems.begin(point);
  return "stalled";
}

/** Runs the active-set method's `iterations`, and tries the interior method once if they crawl or fail. */
export function* interiorSecond(
  iterations: Iterations,
  subproblems: Subproblems,
  point: Point,
  goal: FinalGoal,
  start: Float64Array,
): Iterations {
  const { model } = subproblems;
  const ending = yield* capped(iterations, CRAWLING);
  if (ending !== "capped" && ending !== "stalled" && ending !== "infeasible") return ending;
  if (ending === "stalled" && (yield* goal.settled(point))) return "converged";
  const saved = model.createPoint();
  saved.copyFrom(point);
  const second = yield* interiorFrom(start, "cold", subproblems, point, goal);
  if (second === "converged" && !isBeaten(model, point, goal.incumbent)) return second;
  point.copyFrom(saved);
  model.sensitivities.measure(point);
  return ending === "capped" ? yield* iterations : ending;
}

function isNearSolution({ model, penalty }: Subproblems, point: Point): boolean {
  return !model.sizes.isFarOut(point.x.data) &&
    Math.max(penalty.violation(point), penalty.stationarity(point)) <= NEAR;
}

/** Whether a feasible point is known that is clearly lower. */
function isBeaten(model: SmoothModel, point: Point, best: Point): boolean {
  const scale = Math.abs(point.objective) + Math.abs(model.firstObjective - point.objective);
  return model.isFeasible(best) && best.objective < point.objective - 1e-3 * scale;
}

/** It stalls at once if the factor would not fit in memory. */
function* interiorFrom(
  x: Float64Array,
  opening: Opening,
  { model, hessian, settings }: Subproblems,
  point: Point,
  goal: FinalGoal,
): Iterations {
  const matrix = yield* model.matrices.kktMatrix();
  if (!matrix || !hasBox(model)) return "stalled";
  yield* hessian.store();
  point.x.data.set(x);
  return yield* interior(model, matrix, point, goal, settings, opening);
}
