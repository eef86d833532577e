/** Calls a user's black box: it gets copies, and what it returns or throws is checked. */
import { ProblemError } from "../../problem_error.ts";

import type { Budget } from "../budget.ts";
import { isRestDue } from "../../pausing.ts";
import { describe } from "../../describe.ts";

/** An objective on plain numbers. Make one with {@linkcode blackBox}. */
export interface BlackBox {
  /** The objective at the flat x. NaN or Infinity rejects the point. */
  readonly value: (x: Float64Array) => number | Promise<number>;
  /** Fills `out` with the gradient at the flat x. */
  readonly gradient?: (x: Float64Array, out: Float64Array) => void;
}

/** Constraints on plain numbers. Make them with {@linkcode blackBox}. */
export interface BlackBoxRows {
  /** The rows at the flat x. NaN or Infinity rejects the point. */
  readonly value: (x: Float64Array) => RowValues | Promise<RowValues>;
}

/** One row, or a list of them. */
export type RowValues = number | ArrayLike<number>;

/**
 * What a solver yields when it cannot go on at once: a promise that the driver awaits, and that
 * never rejects, or nothing, which lets the event loop run.
 */
export type Pause = Promise<void> | undefined;

/** A step of a solver that may have to wait for a black box. */
export type Waiting<T = void> = Generator<Pause, T, void>;

/** Carries what a black box threw to the driver, which attaches the best point. */
export class Failure {
  constructor(readonly cause: unknown) {}
}

function notANumber(value: unknown): ProblemError {
  return new ProblemError(`The blackBox returned ${describe(value)}. Return a number.`);
}

export class Simulation {
  constructor(
    private readonly box: BlackBox,
    private readonly sign: number,
    private readonly budget: Budget,
  ) {}

  /**
   * Computes the values at `points`, with up to `concurrency` calls in flight, and reports them in
   * order. After a failure or a limit it starts no more, and still reports those that finish.
   */
  *values(
    points: readonly Float64Array[],
    concurrency: number,
    report: (k: number, value: number) => void,
  ): Waiting {
    const values: (number | undefined)[] = [];
    const stops: unknown[] = [];
    const flying = new Set<Promise<void>>();
    const start = (k: number) => {
      const succeed = (value: unknown) => {
        if (typeof value === "number") values[k] = this.sign * value;
        else stops[k] = notANumber(value);
      };
      const fail = (cause: unknown) => {
        stops[k] = new Failure(cause);
      };
      try {
        const value = this.box.value(points[k].slice());
        if (typeof (value as Promise<number> | undefined)?.then !== "function") {
          return succeed(value);
        }
        const call = Promise.resolve(value).then(succeed, fail).then(() => {
          flying.delete(call);
        });
        flying.add(call);
      } catch (cause) {
        fail(cause);
      }
    };
    try {
      for (let k = 0; k < points.length; k++) {
        if (isRestDue()) yield;
        while (flying.size >= concurrency) yield* this.#wait(flying);
        if (stops.length) break;
        try {
          this.budget.spend("objective");
          start(k);
        } catch (interrupt) {
          stops[k] = interrupt;
        }
      }
      while (flying.size) yield* this.#wait(flying);
    } catch (interrupt) {
      // It goes last, so that it cannot hide a failure beside the call that it cut short.
      stops.push(interrupt);
    } finally {
      values.forEach((value, k) => report(k, value!));
    }
    if (stops.length) throw stops.find((stop) => stop !== undefined);
  }

  /** Adds the gradient at x to `out`. */
  addGradient(x: Float64Array, out: Float64Array): void {
    const gradient = new Float64Array(x.length);
    let returned: unknown;
    try {
      returned = this.box.gradient!(x.slice(), gradient);
    } catch (cause) {
      throw new Failure(cause);
    }
    if (returned instanceof Promise) returned.catch(() => {});
    const isFresh = (Array.isArray(returned) || ArrayBuffer.isView(returned)) &&
      returned !== gradient;
    if (returned instanceof Promise || isFresh && gradient.every((slope) => slope === 0)) {
      throw new ProblemError(
        `The blackBox's gradient returned ${describe(returned)}. ` +
          "It must fill its second argument before it returns, as with out.set(...).",
      );
    }
    for (let i = 0; i < x.length; i++) out[i] += this.sign * gradient[i];
  }

  /** The driver also resumes on an abort or at the time limit, so a hung call cannot hold it. */
  *#wait(flying: Set<Promise<void>>): Waiting {
    const count = flying.size;
    if (this.budget.evaluations.objective > 1) this.budget.check();
    yield Promise.race(flying);
    if (flying.size === count) this.budget.check();
  }
}
