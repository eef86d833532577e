/** The augmented Lagrangian for a black box: pattern search inside, and linear rows kept feasible. */
import { lengthOf } from "../../linalg/arrays.ts";
import { excess } from "../../model/ranges.ts";
import type { Sample, SampledModel } from "../../model/black_box/sampled_model.ts";
import type { Pause, Waiting } from "../../model/black_box/simulation.ts";
import { confirm } from "./convergence.ts";
import type { PatternSearch } from "./pattern_search.ts";
import { capped, type Iterations } from "../method.ts";
import { feasiblePoint, polished } from "./projected_newton.ts";
import { recover } from "../lagrangian/recovery.ts";
import { OuterStagnationTest, type Residuals } from "../lagrangian/stagnation.ts";
import {
  FIRST_PENALTY,
  nextAccuracy,
  penaltyFactor,
  type PenaltySettings,
  rowScale,
  shortfall,
  updateMultipliers,
} from "../lagrangian/updates.ts";

interface Settings extends PenaltySettings {
  tolerance: number;
  feasibilityTolerance: number;
}

/** The step at which the first subproblem ends. */
const FIRST_STEP = 1e-2;
/** The most iterations of one subproblem. */
const CAP = 2000;
/** When a row's scale has changed by this factor, the problem is scaled anew. */
const RESCALED = 30;
/** The most times that happens in one attempt, since each forgets how long nothing has gained. */
const RESCALINGS = 20;
/** Under a ρ above this, an inequality is as good as a wall, beside which a poll can fail anywhere. */
const STIFF = 1e6;
/** So stiff a ρ may polish a point. One that it has moved further than this may be no minimum. */
const FAR = 0.1;
/** A solution may be moved onto its rows by up to this many times the tolerance. */
const POLISH = 100;

/** `best` gives the lowest feasible sample so far. */
export function* derivativeFreeLagrangian(
  model: SampledModel,
  search: PatternSearch,
  best: () => Sample | undefined,
  settings: Settings,
): Iterations<Sample> {
  const { incumbent, polyhedron } = search;
  const start = incumbent.x;
  const { firstPenalty = FIRST_PENALTY } = settings;
  const ending = yield* outerIterations(model, search, firstPenalty, settings);
  if (ending === "converged") return ending;
  return yield* recover({
    best,
    *restore() {
      const x = feasiblePoint(model, polyhedron, start);
      if (x) yield* model.sample([x], 1);
      return x !== undefined;
    },
    attempt(from, rho) {
      model.weights.multipliers.data.fill(0);
      model.weights.penalties.data.fill(0);
      search.moveTo(from);
      return outerIterations(model, search, rho, settings);
    },
  }, ending);
}

function* outerIterations(
  model: SampledModel,
  search: PatternSearch,
  firstRho: number,
  settings: Settings,
): Iterations<Sample> {
  const { incumbent } = search;
  const { penalties } = model.weights;
  let stagnation = new OuterStagnationTest();
  let scales = rowScales(model, search);
  let objectiveScale = yield* search.survey();
  let rho = firstRho;
  let accuracy = FIRST_STEP;
  let lastInfeasibility = Infinity;
  let rescalings = 0;
  let stiffMovement = 0;
  while (true) {
    // With λ and ρ fixed, minimise the PHR function over the polyhedron, down to a last step.
    for (const j of model.nonlinear) penalties.data[j] = rho * objectiveScale / scales[j] ** 2;
    const lastStep = Math.max(accuracy, settings.tolerance);
    const residuals = yield* solveSubproblem(model, search, scales, lastStep);
    if (rho > STIFF) stiffMovement += residuals.movement;

    // Stop at a solution of the original problem, or where its violation cannot fall. Either
    // verdict needs the subproblem's minimum to withstand an examination.
    const measured = rowScales(model, search);
    const isSolved = isSolution(model, search, residuals, measured, settings);
    const verdict = isSolved ? "converged" : stagnation.verdict(residuals, rho);
    if (verdict === "stalled" || isSolved && stiffMovement > FAR) return "stalled";
    if (verdict) {
      if (yield* confirm(search, settings.tolerance)) {
        if (!isSolved) return verdict;
        if (yield* polish(model, search, settings)) {
          return search.findings.cause ? "stalled" : verdict;
        }
      }
      if (isSolved && stagnation.verdict(residuals, rho)) return "stalled";
    }

    // Update the multipliers. Raise ρ unless feasibility and complementarity have gained enough.
    updateMultipliers(model, model.penaltyAt(incumbent.x), settings);
    rho *= penaltyFactor(residuals.infeasibility, lastInfeasibility, settings);
    lastInfeasibility = residuals.infeasibility;
    stagnation.violation = residuals.violation;

    // Scales from elsewhere make the penalty too slack to hold a row, or too stiff for a poll.
    const changes = model.nonlinear.map((j) => measured[j] / scales[j]);
    if (changes.some((by) => by > RESCALED || by < 1 / RESCALED) && rescalings++ < RESCALINGS) {
      search.restart(FIRST_STEP);
      objectiveScale = yield* search.survey();
      scales = measured;
      rho = firstRho;
      stagnation = new OuterStagnationTest();
      lastInfeasibility = Infinity;
      accuracy = FIRST_STEP;
      continue;
    }

    // New multipliers move the minimiser by about the infeasibility, so that is the next step.
    search.restart(Math.min(FIRST_STEP, Math.max(lastStep, residuals.infeasibility)));
    accuracy = nextAccuracy(accuracy, residuals.infeasibility);
  }
}

function* solveSubproblem(
  model: SampledModel,
  search: PatternSearch,
  scales: Float64Array,
  lastStep: number,
): Generator<Sample | Pause, Residuals & { readonly movement: number }, void> {
  const from = search.incumbent.x;
  const ending = yield* capped(search.descend(lastStep), CAP);
  const { x } = search.incumbent;
  const isFeasible = model.measureRows(x);
  const c = model.penaltyAt(x).constraints.data;
  const worst = (gap: (j: number) => number) =>
    model.nonlinear.reduce((most, j) => Math.max(most, Math.abs(gap(j)) / scales[j]), 0);
  return {
    infeasibility: worst((j) => shortfallOf(model, j, c[j])),
    violation: worst((j) => excess(model.limits, j, c[j])),
    stationarity: lastStep,
    movement: lengthOf(search.polyhedron.between(from, x)),
    isFeasible,
    isSolved: ending === "converged",
  };
}

function shortfallOf({ limits, weights }: SampledModel, j: number, c: number): number {
  return shortfall(limits, j, c, weights.multipliers.data[j], weights.penalties.data[j]);
}

/** `scales` are the rows' at this point, since those from elsewhere may excuse a wide gap. */
function isSolution(
  model: SampledModel,
  search: PatternSearch,
  { stationarity, isSolved }: Residuals,
  scales: Float64Array,
  { tolerance, feasibilityTolerance }: Settings,
): boolean {
  if (!isSolved || stationarity > tolerance) return false;
  const share = Math.max(feasibilityTolerance, tolerance);
  const c = model.penaltyAt(search.incumbent.x).constraints.data;
  return model.nonlinear.every((j) => Math.abs(shortfallOf(model, j, c[j])) <= share * scales[j]);
}

/** Moves to a point at which every row holds, if one is within a few steps, and returns whether it did. */
function* polish(
  model: SampledModel,
  { incumbent, polyhedron }: PatternSearch,
  { tolerance, feasibilityTolerance }: Settings,
): Waiting<boolean> {
  const x = polished(model, polyhedron, incumbent.x);
  const reach = POLISH * Math.max(tolerance, feasibilityTolerance);
  if (!x || lengthOf(polyhedron.between(incumbent.x, x)) > reach) return false;
  const [sample] = yield* model.sample([x], 1);
  if (sample.objective === Infinity) return false;
  incumbent.moveTo(sample);
  return true;
}

function rowScales(
  model: SampledModel,
  { incumbent: { x }, polyhedron: { scales } }: PatternSearch,
): Float64Array {
  const jacobian = model.jacobian(x, [...model.limits.lower.keys()], scales);
  return model.penaltyAt(x).constraints.data.map((c, j) => {
    const slope = Math.hypot(...jacobian[j]);
    return rowScale(model.limits, j, c, Number.isFinite(slope) ? slope : 0) || 1;
  });
}
