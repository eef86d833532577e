/** A problem that has been checked and recorded, and can start solves. */
import { Workspace } from "../linalg/workspace.ts";
import { Budget } from "../model/budget.ts";
import { Machine } from "../model/evaluator.ts";
import { type CheckedProblem, checkParameters, checkProblem } from "../problem/check.ts";
import { type Recording, recordProblem } from "../problem/recording.ts";
import { clamped } from "../model/limits.ts";
import { featuresOf } from "../options/methods.ts";
import { Driver, type Run } from "./solve.ts";
import type { Context } from "./solver.ts";
import { checkOptions, type Settings } from "../options/check.ts";
import { checkWarmStart } from "../options/warm_start.ts";

const RESOLVE_OPTIONS = ["x0", "parameters", "warmStart"];

export class Prepared {
  readonly problem: CheckedProblem;
  readonly recording: Recording;
  /** The machines that no solve is using. Solves that overlap each get their own. */
  readonly #idle: Machine[] = [];
  /** A single solve counts the recording in its time. */
  readonly #created = performance.now();

  /** A problem that is not `reusable` gives its memory back when its one solve ends. */
  constructor(problem: unknown, sign: 1 | -1, private readonly reusable: boolean) {
    this.problem = checkProblem(problem, sign);
    const { x0, parameters } = this.problem;
    // A function that reads x must not see it outside the bounds, even while it is recorded.
    this.recording = recordProblem(this.problem, clamped(this.problem, x0), parameters);
  }

  /** Checks the options now. The solve itself starts when the run is first advanced. */
  start(options: unknown = {}, stepwise = false): { run: Run; settings: Settings } {
    const { problem, recording, reusable } = this;
    const started = reusable ? performance.now() : this.#created;
    const settings = checkOptions(
      options,
      featuresOf(problem, recording),
      reusable ? RESOLVE_OPTIONS : [],
    );
    const given = options as Record<string, unknown>;
    const warmth = given.warmStart === undefined
      ? undefined
      : checkWarmStart(given.warmStart, recording);
    const x0 = given.x0 === undefined
      ? warmth?.x0 ?? problem.x0
      : problem.form.flattenFinite("options.x0", given.x0);
    const parameters = given.parameters === undefined ? problem.parameters : checkParameters(
      problem.parameterForm,
      given.parameters,
      problem.parameters,
    );

    const budget = new Budget(settings, started);
    return { run: this.#solve({ budget, x0, warmth }, parameters, settings, stepwise), settings };
  }

  *#solve(
    given: Omit<Context, "machine" | "workspace">,
    parameters: Float64Array,
    settings: Settings,
    stepwise: boolean,
  ): Run {
    const machine = this.#idle.pop() ?? new Machine(this.problem, this.recording, !this.reusable);
    const workspace = new Workspace(machine.heap);
    const { budget, x0, warmth } = given;
    try {
      machine.setParameters(parameters, x0);
      return yield* new Driver({ machine, workspace, budget, x0, warmth }, settings, stepwise)
        .run();
    } finally {
      if (this.reusable) {
        workspace.release();
        this.#idle.push(machine);
      } else machine.heap.release();
    }
  }
}
