/** The one loop behind every way to solve. It owns the limits and the callbacks. */
import { Budget, Interrupt, orInterrupt } from "../model/budget.ts";
import { Evaluator } from "../model/evaluator.ts";
import { residualsAt } from "../model/residuals.ts";
import { SampledModel } from "../model/black_box/sampled_model.ts";
import { Failure, type Pause } from "../model/black_box/simulation.ts";
import { SimulatedModel } from "../model/black_box/simulated_model.ts";
import { SmoothModel } from "../model/smooth_model.ts";
import type { Settings } from "../options/settings.ts";
import { checkOptions } from "../options/check.ts";
import { START_OPTIONS } from "../options/start.ts";
import { checkProblem } from "../problem/check.ts";
import { FlatXError } from "../problem/flat_x.ts";
import { type RecordedProblem, recordProblem } from "../problem/recording.ts";
import type { Iteration, Result, Status } from "../result.ts";
import type { Outcome } from "../verdict/outcome.ts";
import { residualFields } from "./analysis_results.ts";
import { BlackBoxError } from "./black_box_error.ts";
import { GradientSolver } from "./gradient_solver.ts";
import { IntegerSolver } from "./integer_solver.ts";
import { Relaxations } from "./relaxations.ts";
import { iterationOf, resultOf, type Work } from "./results.ts";
import { SearchSolver } from "./search_solver.ts";
import type { Solver } from "./solver.ts";
import { SurrogateSolver } from "./surrogate_solver.ts";
import { printRow } from "./table.ts";
import { unstartedResult } from "./unstarted.ts";

/** A solve under way. After each iteration it yields that, or else only pauses. */
export type Run = Generator<Iteration | Pause, Result, void>;

export interface RunOptions {
  /** The time from which `timeLimit` counts, by `performance.now`. */
  readonly started: number;
  /** Whether to yield each iteration. */
  readonly isStepwise?: boolean;
  /** How many iterations earlier starts have taken. */
  readonly firstIteration?: number;
}

const FAILED = "The blackBox failed. This is the best point found: start again from it.";

export function* solve(
  problem: RecordedProblem,
  evaluator: Evaluator,
  settings: Settings,
  options: RunOptions,
): Run {
  const { bounds } = settings;
  if (bounds !== problem.bounds) problem = { ...problem, bounds };
  evaluator.bounds = bounds;
  const result = yield* runMethod(problem, evaluator, settings, options);
  if (!problem.residuals || isNaN(result.value)) return result;
  // The result is owed its residuals whatever limit has ended the solve.
  evaluator.budget = undefined;
  return Object.assign(result, residualFields(residualsAt(evaluator, result.vector), problem));
}

function* runMethod(
  problem: RecordedProblem,
  evaluator: Evaluator,
  settings: Settings,
  options: RunOptions,
): Run {
  const budget = new Budget(settings, options.started);
  const work: Work = {
    budget,
    iterations: options.firstIteration ?? 0,
    history: settings.history ? [] : undefined,
  };
  evaluator.budget = budget;
  const cut = orInterrupt(() => evaluator.setParameters(settings.parameters, settings.x0));
  if (cut instanceof Interrupt) return unstartedResult(problem, cut.status, settings, budget);
  const continuous = solverFor.bind(undefined, problem, evaluator);
  const solver: Solver = problem.whole
    ? new IntegerSolver(problem.whole, new Relaxations(evaluator, settings, budget, continuous))
    : continuous(settings, budget);
  try {
    const ending = yield* iterate(problem, solver, settings, work, options);
    budget.lift();
    const status = solver.settle ? yield* solver.settle(ending) : ending;
    return resultOf(problem, solver.conclude(status), settings, work);
  } catch (thrown) {
    budget.lift();
    // Pattern search calls a taped objective as a black box, and that call may be compiling it.
    const isWrapped = thrown instanceof Failure && thrown.cause instanceof Interrupt;
    const error = isWrapped ? thrown.cause : thrown;
    if (error instanceof Interrupt) {
      const outcome = orInterrupt(() => concludeInterrupted(solver, error));
      const isUnstarted = outcome instanceof Interrupt || error.isPreparing && isNaN(outcome.value);
      return isUnstarted
        ? unstartedResult(problem, error.status, settings, budget)
        : resultOf(problem, outcome, settings, work);
    }
    if (!(error instanceof Failure)) throw error;
    if (error.cause instanceof FlatXError) throw error.cause;
    const outcome = solver.salvage();
    if (isNaN(outcome.value)) throw new BlackBoxError(error.cause, undefined);
    const result = resultOf(problem, outcome, settings, work);
    throw new BlackBoxError(error.cause, { ...result, message: FAILED });
  }
}

function solverFor(
  problem: RecordedProblem,
  evaluator: Evaluator,
  settings: Settings,
  budget: Budget,
): Solver {
  if (problem.simulated && settings.method === "pattern-search") {
    return new SurrogateSolver(
      new SimulatedModel(evaluator, problem.simulated, budget),
      settings,
      compileSubproblem,
    );
  }
  return settings.method === "pattern-search"
    ? new SearchSolver(problem, new SampledModel(evaluator, budget, settings), settings)
    : new GradientSolver(
      problem,
      new SmoothModel(evaluator, budget, settings.feasibilityTolerance),
      settings,
    );
}

/** For a method whose steps are themselves small problems. */
function compileSubproblem(given: object): (options: object) => Float64Array {
  const problem = recordProblem(checkProblem(given));
  const evaluator = new Evaluator(problem);
  return (options) => {
    const run = solve(problem, evaluator, checkOptions(options, problem, START_OPTIONS), {
      started: performance.now(),
    });
    let step = run.next();
    while (!step.done) step = run.next();
    evaluator.workspace.release();
    return step.value.vector;
  };
}

/** Concluding may need a program that there is no time to compile. Salvaging needs fewer. */
function concludeInterrupted(solver: Solver, { status }: Interrupt): Outcome {
  const outcome = orInterrupt(() => solver.conclude(status));
  return outcome instanceof Interrupt ? { ...solver.salvage(), status } : outcome;
}

function* iterate(
  problem: RecordedProblem,
  solver: Solver,
  { onIteration, verbose, maxIterations, method }: Settings,
  work: Work,
  { isStepwise }: RunOptions,
): Generator<Iteration | Pause, Status, void> {
  const isObserved = isStepwise || onIteration || work.history || verbose;
  yield* solver.begin();

  const steps = solver.iterate();
  while (work.iterations < maxIterations) {
    const { done, value } = steps.next();
    if (done) return value;
    if (value === undefined || value instanceof Promise) {
      yield value;
      continue;
    }
    work.iterations++;
    let iteration: Iteration | undefined;
    if (isObserved) {
      iteration = iterationOf(problem, solver.snapshot(), work.iterations);
      work.history?.push(iteration);
      if (verbose) printRow(solver, iteration, method);
      if (onIteration?.(iteration) === "stop") return "stopped";
    }
    yield isStepwise ? iteration : undefined;
    work.budget.check();
  }
  return "max-iterations";
}
