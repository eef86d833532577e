/** The entry points that solve. */
import type {
  AnyProblem,
  BlackBoxFit,
  Constraints,
  Inequalities,
  Named,
  Parameters,
  Variables,
} from "../problem/types.ts";
import type { VariablesFit, VariablesProblem, VariableValues } from "../problem/variable_types.ts";
import type { Options, SolveOptions } from "../options/types.ts";
import { Interrupt, orInterrupt } from "../model/budget.ts";
import { Evaluator } from "../model/evaluator.ts";
import { checkOptions } from "../options/check.ts";
import type { Settings } from "../options/settings.ts";
import { START_OPTIONS } from "../options/start.ts";
import { checkProblem, type Sense } from "../problem/check.ts";
import { type RecordedProblem, recordProblem } from "../problem/recording.ts";
import type { Run, RunOptions } from "./solve.ts";
import { PlainFunction } from "../problem/plain_function.ts";
import { withPredict } from "./prediction.ts";
import { solveFromEachStart } from "./starts.ts";
import { fromHeldStart, withAnswerHeld } from "./held_answer.ts";
import { runAsync, runNow, runStepwise } from "./runners.ts";
import { recordingBudget, recordOutline, unstartedResult } from "./unstarted.ts";
import type { Iteration, Result, ResultOf } from "../result.ts";

/**
 * Finds a local minimum, starting from `problem.x0`. A malformed problem or option throws a
 * {@linkcode ProblemError}. A solve that does not converge does not throw: see `result.status`.
 *
 * @example
 * ```ts
 * import assert from "node:assert";
 * import { minimize } from "@thalweg/optimize";
 *
 * const { x, status } = minimize({
 *   x0: [0, 0],
 *   objective: (x) => x.sub([3, 4]).square().sum(),
 *   inequalities: (x) => x.square().sum().sub(1),
 * });
 * assert.equal(status, "converged");
 * assert(Math.hypot(x[0] - 0.6, x[1] - 0.8) < 1e-7);
 * ```
 */
export function minimize<
  X extends Variables | Named<X>,
  P extends Parameters | Named<P>,
  E extends Constraints = Constraints,
  I extends Inequalities = Inequalities,
>(
  problem: AnyProblem<X, P, E, I>,
  options?: Options<NoInfer<X>>,
): ResultOf<X, E, I>;
/** {@linkcode minimize} on tfjs `variables`, which hold the answer after a solve. */
export function minimize<
  P extends Parameters | Named<P>,
  E extends Constraints = Constraints,
  I extends Inequalities = Inequalities,
>(
  problem: VariablesProblem<P, E, I>,
  options?: Options<VariableValues>,
): ResultOf<VariableValues, E, I>;
export function minimize(problem: unknown, options?: unknown): Result {
  return runNow(solveOnce(problem, "minimize", options).run);
}

/**
 * Finds a local maximum. It is {@linkcode minimize} on −f, with values reported for f.
 *
 * @example
 * ```ts
 * import assert from "node:assert";
 * import { maximize } from "@thalweg/optimize";
 *
 * const { value } = maximize({ x0: 1, objective: (x) => x.sin() });
 * assert(Math.abs(value - 1) < 1e-12);
 * ```
 */
export function maximize<
  X extends Variables | Named<X>,
  P extends Parameters | Named<P>,
  E extends Constraints = Constraints,
  I extends Inequalities = Inequalities,
>(
  problem: AnyProblem<X, P, E, I>,
  options?: Options<NoInfer<X>>,
): ResultOf<X, E, I>;
/** {@linkcode maximize} on tfjs `variables`, which hold the answer after a solve. */
export function maximize<
  P extends Parameters | Named<P>,
  E extends Constraints = Constraints,
  I extends Inequalities = Inequalities,
>(
  problem: VariablesProblem<P, E, I>,
  options?: Options<VariableValues>,
): ResultOf<VariableValues, E, I>;
export function maximize(problem: unknown, options?: unknown): Result {
  return runNow(solveOnce(problem, "maximize", options).run);
}

/**
 * Minimises a sum of squares. The result has the `residuals`, and up to 200 variables their
 * `covariance` and `standardErrors`.
 *
 * @example
 * ```ts
 * import assert from "node:assert";
 * import { leastSquares } from "@thalweg/optimize";
 *
 * const { x, standardErrors } = leastSquares({
 *   x0: { offset: 0, slope: 0 },
 *   residuals: ({ offset, slope }) => slope.mul([0, 1, 2, 3]).add(offset).sub([1, 3, 2, 5]),
 * });
 * assert(Math.abs(x.slope - 1.1) < 1e-9 && standardErrors!.slope > 0.5);
 * ```
 */
export function leastSquares<
  X extends Variables | Named<X>,
  P extends Parameters | Named<P>,
  E extends Constraints = Constraints,
  I extends Inequalities = Inequalities,
>(
  problem: BlackBoxFit<X, P, E, I>,
  options?: Options<NoInfer<X>>,
): ResultOf<X, E, I>;
/** {@linkcode leastSquares} on tfjs `variables`, which hold the answer after a solve. */
export function leastSquares<
  P extends Parameters | Named<P>,
  E extends Constraints = Constraints,
  I extends Inequalities = Inequalities,
>(
  problem: VariablesFit<P, E, I>,
  options?: Options<VariableValues>,
): ResultOf<VariableValues, E, I>;
export function leastSquares(problem: unknown, options?: unknown): Result {
  return runNow(solveOnce(problem, "fit", options).run);
}

/**
 * {@linkcode minimize} as a promise. It lets the event loop run, obeys `options.signal`, and awaits
 * a black box, with up to `options.concurrency` calls in flight.
 *
 * @example
 * ```ts
 * import assert from "node:assert";
 * import { blackBox, minimizeAsync } from "@thalweg/optimize";
 *
 * const objective = blackBox((x) => Promise.resolve((x[0] - 1) ** 2 + (x[1] - 2) ** 2));
 * const { x } = await minimizeAsync({ x0: [0, 0], objective }, { concurrency: 4 });
 * assert(Math.hypot(x[0] - 1, x[1] - 2) < 1e-6);
 * ```
 */
export function minimizeAsync<
  X extends Variables | Named<X>,
  P extends Parameters | Named<P>,
  E extends Constraints = Constraints,
  I extends Inequalities = Inequalities,
>(
  problem: AnyProblem<X, P, E, I>,
  options?: Options<NoInfer<X>>,
): Promise<ResultOf<X, E, I>>;
/** {@linkcode minimizeAsync} on tfjs `variables`, which hold the answer after a solve. */
export function minimizeAsync<
  P extends Parameters | Named<P>,
  E extends Constraints = Constraints,
  I extends Inequalities = Inequalities,
>(
  problem: VariablesProblem<P, E, I>,
  options?: Options<VariableValues>,
): Promise<ResultOf<VariableValues, E, I>>;
export async function minimizeAsync(problem: unknown, options?: unknown): Promise<Result> {
  return await solveAsync(problem, "minimize", options);
}

/** {@linkcode minimizeAsync} in either sense, for the command line. */
export async function solveAsync(
  problem: unknown,
  sense: Sense,
  options: unknown,
): Promise<Result> {
  const { run, settings, started } = solveOnce(problem, sense, options);
  return await runAsync(run, settings, started);
}

/** Checks and records a problem for one solve, whose time includes that. */
export function solveOnce(given: unknown, sense: Sense, options: unknown) {
  const started = performance.now();
  const checked = checkProblem(given, sense);
  const budget = recordingBudget(options, started);
  const recorded = orInterrupt(() => budget.prepare(() => recordProblem(checked)));
  const problem = recorded instanceof Interrupt ? recordOutline(checked) : recorded;
  const settings = checkOptions(options, problem, ["warmStart"]);
  const run = recorded instanceof Interrupt
    ? endedRun(withAnswerHeld(problem, unstartedResult(problem, recorded.status, settings, budget)))
    : onOwnHeap(problem, settings, { started });
  return { run: withPredict(run, checked, settings), settings, started };
}

function* endedRun(result: Result): Run {
  yield;
  return result;
}

function* onOwnHeap(problem: RecordedProblem, settings: Settings, options: RunOptions): Run {
  const evaluator = new Evaluator(problem, { isBrief: true });
  try {
    return withAnswerHeld(
      problem,
      yield* solveFromEachStart(problem, evaluator, settings, options),
    );
  } finally {
    evaluator.heap.release();
  }
}

/** A problem that has been recorded once, and can be solved many times. */
export interface CompiledProblem<
  X extends Variables | Named<X> = Variables,
  P extends Parameters | Named<P> = Parameters,
  E = Constraints,
  I = Inequalities,
> {
  /** As {@linkcode minimize}. */
  solve(options?: SolveOptions<X, P>): ResultOf<X, E, I>;
  /** As {@linkcode minimizeAsync}. */
  solveAsync(options?: SolveOptions<X, P>): Promise<ResultOf<X, E, I>>;
  /** Yields each iteration, and returns the result. */
  steps(options?: SolveOptions<X, P>): Generator<Iteration<X>, ResultOf<X, E, I>, void>;
}

/**
 * Records a problem once, for many minimisations with other starts and parameters.
 *
 * @example
 * ```ts
 * import assert from "node:assert";
 * import { compile } from "@thalweg/optimize";
 *
 * const nearest = compile({
 *   x0: [0, 0],
 *   parameters: { target: [2, 0] },
 *   objective: (x, { target }) => x.sub(target).square().sum(),
 *   inequalities: (x) => x.square().sum().sub(1),
 * });
 * const first = nearest.solve();
 * const second = nearest.solve({ parameters: { target: [3, 4] }, warmStart: first });
 * assert(Math.abs(second.x[1] - 0.8) < 1e-7);
 * ```
 */
export function compile<
  X extends Variables | Named<X>,
  P extends Parameters | Named<P>,
  E extends Constraints = Constraints,
  I extends Inequalities = Inequalities,
>(
  problem: AnyProblem<X, P, E, I>,
): CompiledProblem<X, P, E, I>;
/** {@linkcode compile} on tfjs `variables`, which hold the answer after a solve. */
export function compile<
  P extends Parameters | Named<P>,
  E extends Constraints = Constraints,
  I extends Inequalities = Inequalities,
>(
  problem: VariablesProblem<P, E, I>,
): CompiledProblem<VariableValues, P, E, I>;
export function compile(
  problem: unknown,
): Record<keyof CompiledProblem, (options?: never) => unknown> {
  const checked = checkProblem(problem);
  const recorded = recordProblem(checked);
  /** The evaluators that no solve is using. Solves that overlap each get their own. */
  const idle: Evaluator[] = [];

  function* onIdleHeap(settings: Settings, options: RunOptions): Run {
    const evaluator = idle.pop() ?? new Evaluator(recorded);
    try {
      return withAnswerHeld(
        recorded,
        yield* solveFromEachStart(recorded, evaluator, settings, options),
      );
    } finally {
      evaluator.workspace.release();
      idle.push(evaluator);
    }
  }
  function start(options: unknown, { isStepwise = false } = {}) {
    const started = performance.now();
    const settings = checkOptions(options, fromHeldStart(recorded), START_OPTIONS);
    const { bounds } = settings;
    // Differences stay within the bounds that were recorded with them.
    const run = recorded.residuals instanceof PlainFunction && bounds !== recorded.bounds
      ? onOwnHeap(recordProblem({ ...checked, bounds }), settings, { started, isStepwise })
      : onIdleHeap(settings, { started, isStepwise });
    return { run: withPredict(run, checked, settings), settings, started };
  }

  return {
    solve: (options) => runNow(start(options).run),
    async solveAsync(options) {
      const { run, settings, started } = start(options);
      return await runAsync(run, settings, started);
    },
    steps(options) {
      const { run } = start(options, { isStepwise: true });
      return runStepwise(run);
    },
  };
}
