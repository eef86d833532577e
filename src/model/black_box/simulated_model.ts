/** A problem some of whose rows come from a simulation. All that a solver sees of it is values. */
import { describe } from "../../describe.ts";
import type { Vector } from "../../linalg/heap.ts";
import { ProblemError } from "../../problem_error.ts";
import type { Budget } from "../budget.ts";
import type { Evaluator } from "../evaluator.ts";
import { plainSignatures } from "../lagrangian.ts";
import type { Limits } from "../ranges.ts";
import { type BlackBoxRows, Failure, Simulation, type Waiting } from "./simulation.ts";

const FIELDS = ["equalities", "inequalities"] as const;

export type SimulatedRows = { readonly [Field in typeof FIELDS[number]]?: BlackBoxRows };

export interface Run {
  readonly x: Float64Array;
  /** NaN if anything is not finite. */
  readonly objective: number;
  /** Those of the tape, and then the simulated equalities and inequalities. */
  readonly rows: Float64Array;
}

export class SimulatedModel {
  readonly bounds: Limits;
  /** The simulated rows join these once they have been seen. */
  limits: Limits;
  /** Every run so far. */
  readonly runs: Run[] = [];
  #counts: number[] | undefined;
  readonly #operands: Record<"x" | "objective" | "constraints", Vector>;

  constructor(
    private readonly evaluator: Evaluator,
    private readonly boxes: SimulatedRows,
    readonly budget: Budget,
  ) {
    const { functions: { x, constraints, limits }, workspace } = evaluator;
    this.bounds = evaluator.bounds;
    this.limits = limits;
    this.#operands = {
      x: workspace.vector(x.size),
      objective: workspace.vector(1),
      constraints: workspace.vector(constraints.size),
    };
  }

  /** The name of simulated row k. */
  nameOf(k: number): string {
    const [equalities] = this.#counts!;
    return k < equalities ? `equalities[${k}]` : `inequalities[${k - equalities}]`;
  }

  /** Adds a run for each point, with up to `concurrency` in flight. */
  *run(points: readonly Float64Array[], concurrency: number): Waiting {
    const answers: unknown[][] = [];
    const value = (x: Float64Array) => {
      const k = answers.push([]) - 1;
      const calls = [this.evaluator.problem.blackBox, ...FIELDS.map((field) => this.boxes[field])]
        .map((box) => box?.value(x.slice()));
      const keep = (settled: unknown[]) => {
        answers[k] = settled;
        return 0;
      };
      return calls.some(isPromise) ? Promise.all(calls).then(keep) : keep(calls);
    };
    yield* new Simulation({ value }, 1, this.budget).values(
      points,
      concurrency,
      (k) => this.runs.push(this.#runOf(points[k], answers[k])),
    );
  }

  #runOf(x: Float64Array, [simulated, ...returned]: unknown[]): Run {
    const { problem: { blackBox, sign } } = this.evaluator;
    if (blackBox && typeof simulated !== "number") {
      throw new ProblemError(`The blackBox returned ${describe(simulated)}. Return a number.`);
    }
    const lists = FIELDS.map((field, k) => this.boxes[field] ? rowsIn(field, returned[k]) : []);
    this.#checkCounts(lists.map(({ length }) => length));
    const operands = this.#operands;
    operands.x.data.set(x);
    this.evaluator.program(plainSignatures, operands.x).point(operands);
    const rows = Float64Array.from([...operands.constraints.data, ...lists.flat()]);
    const objective = blackBox ? sign * (simulated as number) : operands.objective.data[0];
    return {
      x,
      objective: Number.isFinite(objective) && rows.every(Number.isFinite) ? objective : NaN,
      rows,
    };
  }

  #checkCounts(counts: number[]): void {
    if (!this.#counts) {
      const { lower, upper } = this.limits;
      const [equalities, inequalities] = counts.map((count) => new Array(count).fill(0));
      this.#counts = counts;
      this.limits = {
        lower: Float64Array.from([...lower, ...equalities, ...inequalities.map(() => -Infinity)]),
        upper: Float64Array.from([...upper, ...equalities, ...inequalities]),
      };
    }
    const k = counts.findIndex((count, k) => count !== this.#counts![k]);
    if (k < 0) return;
    throw new Failure(
      new ProblemError(
        `${FIELDS[k]} returned ${this.#counts[k]} values, and later ${
          counts[k]
        }. It must return the same number each time.`,
      ),
    );
  }
}

const isPromise = (value: unknown) =>
  typeof (value as Promise<unknown> | undefined)?.then === "function";

function rowsIn(field: string, returned: unknown): number[] {
  const isList = Array.isArray(returned) || ArrayBuffer.isView(returned);
  const rows: unknown[] = isList ? Array.from(returned as unknown[]) : [returned];
  if (rows.every((row) => typeof row === "number")) return rows;
  throw new ProblemError(
    `The blackBox of ${field} returned ${describe(returned)}. Return a list of numbers.`,
  );
}
