/** Runs a problem's functions: it owns a heap, and compiles programs into it on demand. */
import { createProgram, interpretProgram, type ProgramOptions } from "../compile/program.ts";
import type { Program, Signatures } from "../compile/signature.ts";
import { Heap, type Vector } from "../linalg/heap.ts";
import { Workspace } from "../linalg/workspace.ts";
import { sameItems } from "../tape/layout.ts";
import { Stage } from "../tape/node.ts";
import type { Budget } from "./budget.ts";
import type { Formulation, Functions } from "./formulation.ts";
import type { Limits } from "./ranges.ts";

/** Adds a program's nodes to the tape of the functions, and names what its stages read and write. */
export type Builder<S extends Signatures = Signatures> = (functions: Functions) => S;

export class Evaluator {
  readonly heap: Heap;
  /** The vectors of the solve that is under way. */
  workspace: Workspace;
  functions: Functions;
  /** The budget of the solve that is under way. Its limits cover recording and compiling. */
  budget: Budget | undefined;
  /** Its bounds, which may not be the problem's own. */
  bounds: Limits;
  #parameters: Vector;
  readonly #programs = new Map<Builder, Program<Signatures>>();
  readonly #variants = new Map<object, Evaluator>();

  constructor(
    readonly problem: Formulation,
    private readonly options: ProgramOptions = {},
    host?: Evaluator,
  ) {
    this.heap = host?.heap ?? Heap.acquire(options);
    this.workspace = host?.workspace ?? new Workspace(this.heap);
    this.functions = problem.functions;
    this.bounds = problem.bounds;
    this.#parameters = this.heap.vector(problem.parameters.length);
    this.#parameters.data.set(problem.parameters);
  }

  /** Whether the functions read values that depend on x, so that no one tape holds everywhere. */
  get rerecords(): boolean {
    return this.functions.latestRead >= Stage.point;
  }

  get parameters(): Float64Array {
    return this.#parameters.data;
  }

  /**
   * If the functions read the parameters, they are recorded again at x, and the heap is emptied of
   * the earlier recording. So call this before taking any vector.
   */
  setParameters(values: Float64Array, x: Float64Array): void {
    if (sameItems(values, this.#parameters.data)) return;
    if (this.functions.latestRead === Stage.parameter) {
      this.functions = this.#recordAt(x, values);
      this.#programs.clear();
      this.#variants.clear();
      this.heap.clear();
      this.workspace = new Workspace(this.heap);
      this.#parameters = this.heap.vector(values.length);
    }
    this.#parameters.data.set(values);
    for (const program of this.#programs.values()) {
      program.parameter({ parameters: this.#parameters });
    }
  }

  /**
   * An evaluator of a problem that is derived from this one. It shares the heap, the budget
   * and the bounds of the variables that they have in common, which come first.
   */
  variant(derive: (problem: Formulation) => Formulation): Evaluator {
    let variant = this.#variants.get(derive);
    if (!variant) {
      const problem = this.#prepare(() => derive({ ...this.problem, functions: this.functions }));
      variant = new Evaluator(problem, this.options, this);
      this.#variants.set(derive, variant);
    }
    variant.budget = this.budget;
    const { lower, upper } = variant.problem.bounds;
    variant.bounds = { lower: lower.slice(), upper: upper.slice() };
    variant.bounds.lower.set(this.bounds.lower);
    variant.bounds.upper.set(this.bounds.upper);
    return variant;
  }

  /** What `build` makes of the functions. It runs once, however many evaluators share the tape. */
  signatures<S extends Signatures>(build: Builder<S>): S {
    const { built } = this.functions;
    if (!built.has(build)) built.set(build, this.#prepare(() => build(this.functions)));
    return built.get(build) as S;
  }

  /** The program for `build` that is valid at x, with its parameter stage done. */
  program<S extends Signatures>(build: Builder<S>, x: Vector): Program<S> {
    return (this.#programs.get(build) ?? this.#create(build, x)) as Program<S>;
  }

  #create(build: Builder, x: Vector): Program<Signatures> {
    // A tape that serves one point is not worth compiling, or keeping.
    const options = { ...this.options, prepare: this.#prepare.bind(this) };
    const program = this.#prepare(() =>
      this.rerecords
        ? interpretProgram(build(this.#recordAt(x.data, this.parameters)))
        : createProgram(this.heap, this.signatures(build), options)
    );
    if (!this.rerecords) this.#programs.set(build, program);
    program.parameter({ parameters: this.#parameters });
    return program;
  }

  #recordAt(x: Float64Array, parameters: Float64Array): Functions {
    return this.#prepare(() => this.problem.recordAt(x.slice(), parameters.slice()));
  }

  #prepare<T>(action: () => T): T {
    return this.budget ? this.budget.prepare(action) : action();
  }
}
