/** The augmented Lagrangian for a black box: pattern search inside, and linear rows kept feasible. */
import { lengthOf } from "../../linalg/arrays.ts";
import { excess } from "../../model/limits.ts";
import type { Sample, SampledModel } from "../../model/sampled_model.ts";
import type { PatternSearch } from "../pattern/pattern_search.ts";
import { capped, type Iterations } from "../method.ts";
import { feasiblePoint } from "./projected_newton.ts";
import { recover } from "./recovery.ts";
import {
  FIRST_PENALTY,
  nextAccuracy,
  type PenaltySettings,
  rowScale,
  safeguarded,
  shortfall,
  Trend,
} from "./schedule.ts";

interface Settings extends PenaltySettings {
  tolerance: number;
  feasibilityTolerance: number;
}

/** The step at which the first subproblem ends, and the most iterations of any. */
const FIRST_STEP = 1e-2;
const CAP = 2000;
/**
 * Under a ρ above STIFF a constraint is as good as a kink, on which a poll can fail anywhere. Such a
 * ρ may polish a point, but one that it has moved further than FAR is not known to be a minimum.
 */
const STIFF = 1e6;
const FAR = 0.1;

/** `best` gives the lowest feasible sample so far. */
export function* derivativeFreeLagrangian(
  model: SampledModel,
  search: PatternSearch,
  best: () => Sample | undefined,
  settings: Settings,
): Iterations<Sample> {
  const { incumbent, polyhedron } = search;
  const start = incumbent.x;
  const { feasibilityTolerance, firstPenalty = FIRST_PENALTY } = settings;
  const ending = yield* outerIterations(model, search, firstPenalty, settings);
  if (ending === "converged") return ending;
  return yield* recover({
    best,
    *restore() {
      const x = feasiblePoint(model, polyhedron, start, feasibilityTolerance);
      if (x) yield* model.sample([x], 1);
      return x !== undefined;
    },
    attempt(from, rho) {
      model.multipliers.data.fill(0);
      model.penalties.data.fill(0);
      search.moveTo(from);
      return outerIterations(model, search, rho, settings);
    },
  }, ending);
}

function* outerIterations(
  model: SampledModel,
  search: PatternSearch,
  rho: number,
  settings: Settings,
): Iterations<Sample> {
  const { incumbent } = search;
  const { nonlinear, multipliers: lambda, penalties } = model;
  const trend = new Trend(settings);
  const scales = rowScales(model, search);
  // The first poll tells how much the objective varies.
  yield* search.survey();
  const objectiveScale = incumbent.greatestChange / search.step || 1;

  for (let finest = FIRST_STEP, stiffMovement = 0;;) {
    nonlinear.forEach((j) => penalties.data[j] = rho * objectiveScale / scales[j] ** 2);
    const lastStep = Math.max(finest, settings.tolerance);
    const from = incumbent.x;
    const inner = yield* capped(search.run(lastStep), CAP);

    const point = model.penaltyAt(incumbent.x);
    const c = point.constraints.data;
    const worst = (gap: (j: number) => number) =>
      nonlinear.reduce((most, j) => Math.max(most, Math.abs(gap(j)) / scales[j]), 0);
    const slack = (j: number) => shortfall(model, j, c[j], lambda.data[j], penalties.data[j]);
    const standing = {
      infeasibility: worst(slack),
      violation: worst((j) => excess(model, j, c[j])),
      stationarity: lastStep,
      movement: lengthOf(search.polyhedron.between(from, incumbent.x)),
      isFeasible: point.violation <= settings.feasibilityTolerance,
      isSolved: inner === "converged",
    };
    if (rho > STIFF) stiffMovement += standing.movement;
    const isFinest = lastStep === settings.tolerance && standing.isSolved;
    // A row in tiny units is feasible almost anywhere, so the scaled rows must hold too.
    const holds = standing.isFeasible &&
      standing.infeasibility <= Math.max(settings.feasibilityTolerance, lastStep);
    if (isFinest && holds && isComplementary(model, search, slack, settings)) {
      return stiffMovement > FAR ? "stalled" : "converged";
    }
    const verdict = trend.verdict(standing, rho);
    if (verdict) return verdict;

    nonlinear.forEach((j) =>
      lambda.data[j] = safeguarded(model, j, point.multipliers.data[j], settings)
    );
    rho *= trend.growth(standing);
    trend.remember(standing.infeasibility, standing.violation);
    // New multipliers move the minimiser by about the infeasibility.
    search.restart(Math.min(FIRST_STEP, Math.max(lastStep, standing.infeasibility)));
    finest = nextAccuracy(finest, standing.infeasibility);
  }
}

/** The rows are measured again, since their scales at the start may excuse a wide gap here. */
function isComplementary(
  model: SampledModel,
  search: PatternSearch,
  slack: (j: number) => number,
  { tolerance, feasibilityTolerance }: Settings,
): boolean {
  const scales = rowScales(model, search);
  const share = Math.max(feasibilityTolerance, tolerance);
  return model.nonlinear.every((j) =>
    Math.abs(slack(j)) <= Math.max(feasibilityTolerance, share * scales[j])
  );
}

function rowScales(
  model: SampledModel,
  { incumbent: { x }, polyhedron: { scales } }: PatternSearch,
): Float64Array {
  const jacobian = model.jacobian(x, [...model.lower.keys()], scales);
  return model.penaltyAt(x).constraints.data.map((c, j) => {
    const slope = Math.hypot(...jacobian[j]);
    return rowScale(model, j, c, Number.isFinite(slope) ? slope : 0) || 1;
  });
}
