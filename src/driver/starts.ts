/** The best of several local solves, within one set of limits. */
import { BestPoint, type Rank } from "../ingredients/best_point.ts";
import type { Evaluations } from "../model/budget.ts";
import type { Evaluator } from "../model/evaluator.ts";
import type { Settings } from "../options/settings.ts";
import type { RecordedProblem } from "../problem/recording.ts";
import { BadStart } from "../problem/bad_start.ts";
import type { Iteration, Minimum, Result } from "../result.ts";
import { BlackBoxError } from "./black_box_error.ts";
import { type Run, type RunOptions, solve } from "./solve.ts";
import { spreadStarts } from "./spread.ts";

/** Two solutions are the same within this share of each variable's size, and of the value. */
const SAME = { x: 1e-4, value: 1e-6 };
/** So that one hard start cannot use up a limit, each may have this many even shares of what is left. */
const SHARES = 4;

export function solveFromEachStart(
  problem: RecordedProblem,
  evaluator: Evaluator,
  settings: Settings,
  options: RunOptions,
): Run {
  return (settings.starts === 1 ? solve : solveMany)(problem, evaluator, settings, options);
}

function* solveMany(
  problem: RecordedProblem,
  evaluator: Evaluator,
  settings: Settings,
  options: RunOptions,
): Run {
  const tally = new Tally(problem, settings);
  const others = spreadStarts(settings.x0, settings.bounds, settings.starts - 1, settings.seed);
  for (let k = 0; k < settings.starts; k++) {
    const start = k === 0 ? {} : { x0: others.next().value!, warmStart: undefined };
    const limits = tally.limitsOfNext((performance.now() - options.started) / 1000);
    if (k > 0 && !limits) break;
    try {
      const result = yield* solve(problem, evaluator, { ...settings, ...start, ...limits }, {
        ...options,
        firstIteration: tally.iterations,
      });
      tally.add(result);
      if (result.status === "stopped" || result.status === "unbounded") break;
    } catch (error) {
      if (error instanceof BlackBoxError && k > 0) {
        if (error.result) tally.add(error.result);
        throw new BlackBoxError(error.cause, {
          ...tally.result(options.started),
          status: "stopped",
          success: false,
        });
      }
      // The user chose only the first start, so only that one has to be in the functions' domain.
      if (k === 0 || !(error instanceof BadStart)) throw error;
      tally.skip();
    }
    evaluator.workspace.release();
  }
  return tally.result(options.started);
}

class Tally {
  iterations = 0;
  readonly #evaluations: Evaluations = { objective: 0, gradient: 0, hessian: 0 };
  readonly #history: Iteration[][] = [];
  readonly #minima: (Minimum & { count: number })[] = [];
  readonly #best = new BestPoint<Result>({ rank: (result) => this.#rank(result) });
  /** It stands if no start has a value. */
  #first: Result | undefined;
  #done = 0;

  constructor(private readonly problem: RecordedProblem, private readonly settings: Settings) {}

  /** Undefined means that a limit has been reached. */
  limitsOfNext(seconds: number) {
    const { starts, maxEvaluations, maxIterations, timeLimit } = this.settings;
    // The user's own start gets at least half.
    const share = Math.min(1, Math.max(this.#done ? 0 : 0.5, SHARES / (starts - this.#done)));
    const evaluations = maxEvaluations - this.#evaluations.objective;
    if (evaluations < 1 || this.iterations >= maxIterations || seconds >= timeLimit) {
      return undefined;
    }
    return {
      maxEvaluations: Math.ceil(share * evaluations),
      maxIterations: this.iterations + Math.ceil(share * (maxIterations - this.iterations)),
      timeLimit: seconds + share * (timeLimit - seconds),
    };
  }

  skip(): void {
    this.#done++;
    this.#evaluations.objective++;
  }

  add(result: Result): void {
    this.#done++;
    this.iterations = result.iterations;
    for (const kind of ["objective", "gradient", "hessian"] as const) {
      this.#evaluations[kind] += result.evaluations[kind];
    }
    this.#history.push([...result.history ?? []]);
    this.#first ??= result;
    this.#best.offer(result);
    if (!result.success) return;
    const known = this.#minima.find((minimum) => this.#isSame(minimum, result));
    if (known) known.count++;
    else this.#minima.push({ x: result.x, vector: result.vector, value: result.value, count: 1 });
  }

  result(started: number): Result {
    const { problem: { sign }, settings: { starts, history }, iterations } = this;
    const best = this.#best.point ?? this.#first!;
    const cut = this.#done < starts
      ? [`The solve ended after ${this.#done} of its ${starts} starts.`]
      : [];
    return {
      ...best,
      iterations,
      evaluations: this.#evaluations,
      seconds: (performance.now() - started) / 1000,
      warnings: [...best.warnings, ...cut],
      minima: this.#minima.sort((a, b) => sign * (a.value - b.value)),
      ...history && { history: this.#history.flat() },
    };
  }

  /** A result that converged is feasible, and wins over one that did not and has the same value. */
  #rank({ success, value, violation }: Result): Rank {
    const margin = success ? SAME.value * Math.max(Math.abs(value), SAME.value) : 0;
    return {
      objective: this.problem.sign * value - margin,
      infeasibility: success ? 0 : violation / this.settings.feasibilityTolerance,
    };
  }

  #isSame(a: Minimum, b: Result): boolean {
    const { x0 } = this.settings;
    return a.vector.every((value, i) =>
      Math.abs(value - b.vector[i]) <= SAME.x * Math.max(Math.abs(value), Math.abs(x0[i]) || 1)
    );
  }
}
