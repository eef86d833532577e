/** A fit's function of plain numbers: a `plainModel`, or residuals from a black box. */
import { describe, isList } from "../describe.ts";
import { differenced } from "../model/black_box/differenced.ts";
import { Differences } from "../model/black_box/differences.ts";
import { Failure } from "../model/black_box/simulation.ts";
import { Magnitudes } from "../model/magnitudes.ts";
import type { Limits } from "../model/ranges.ts";
import { ProblemError } from "../problem_error.ts";
import type { Node } from "../tape/node.ts";
import type { Tape } from "../tape/tape.ts";

export class PlainFunction {
  #count: number | undefined;

  /** `name` is what a message calls it. */
  constructor(readonly name: string, private readonly call: (x: Float64Array) => unknown) {}

  /** Its values, as a node. It is called once at `point`, to count them. */
  record(
    tape: Tape,
    x: Node,
    point: Float64Array,
    { bounds, x0 }: { bounds: Limits; x0: Float64Array },
  ): Node {
    const differences = new Differences((x) => this.#valuesAt(x), bounds, new Magnitudes(x0));
    tape.origin = "";
    try {
      return differenced(tape, x, differences, this.#count ?? differences.values(point).length);
    } catch (error) {
      throw error instanceof Failure ? this.explain(error) : error;
    }
  }

  /** For a failure outside a solve, where there is no best point to go with it. */
  explain({ cause }: Failure): ProblemError {
    const reason = cause instanceof Error ? cause.message : String(cause);
    return new ProblemError(`${this.name} threw: ${reason}`, { cause });
  }

  #valuesAt(x: Float64Array): Float64Array {
    let returned: unknown;
    try {
      returned = this.call(x);
    } catch (cause) {
      throw cause instanceof ProblemError ? cause : new Failure(cause);
    }
    if (returned instanceof Promise) {
      returned.catch(() => {});
      throw new ProblemError(
        `${this.name} returned a promise, and a fit cannot wait for one. Return the numbers, or ` +
          "give their sum of squares as the objective of minimizeAsync.",
      );
    }
    const list = isList(returned) ? Array.from(returned) : [returned];
    const bad = list.findIndex((value) => typeof value !== "number");
    if (bad >= 0) {
      const place = isList(returned) ? ` at [${bad}]` : "";
      throw new ProblemError(
        `${this.name} returned ${describe(list[bad])}${place}. Return a list of numbers.`,
      );
    }
    this.#count ??= list.length;
    if (list.length === this.#count) return Float64Array.from(list as number[]);
    throw new ProblemError(
      `${this.name} returned ${this.#count} values, and later ${list.length}. ` +
        "It must return the same number each time.",
    );
  }
}
