/**
 * Tightens bounds along linear rows (Savelsbergh, 1994): a term can be no larger than the row's limit
 * less the least that the other terms add up to.
 */
import type { Limits } from "../model/ranges.ts";
import { CANCELLED } from "../model/row_tolerances.ts";
import type { LinearRow } from "./outline.ts";

/**
 * Bounds can creep for ever. So one that need not be whole moves only by this share of its range or
 * more, and each row is looked at no more than this many times, on average.
 */
const CREEP = { share: 0.05, visits: 20 };

export class Propagation {
  readonly #isWhole: Uint8Array;
  /** For each variable, the rows that it is in. */
  readonly #rowsOf: LinearRow[][];

  /** `widest` may have more variables than the bounds that are tightened, which then come first. */
  constructor(
    private readonly rows: readonly LinearRow[],
    private readonly widest: Limits,
    whole: Int32Array,
    private readonly tolerance: number,
  ) {
    this.#isWhole = new Uint8Array(widest.lower.length);
    for (const i of whole) this.#isWhole[i] = 1;
    this.#rowsOf = Array.from(widest.lower, () => []);
    for (const row of rows) for (const i of row.columns) this.#rowsOf[i].push(row);
  }

  /** A copy of some bounds, with those of any further variables. */
  domainOf(bounds: Limits): Limits {
    const [lower, upper] = [this.widest.lower.slice(), this.widest.upper.slice()];
    lower.set(bounds.lower);
    upper.set(bounds.upper);
    return { lower, upper };
  }

  /**
   * Tightens a domain in place, after a change in one variable's bounds or in any. False is a proof
   * that it holds no feasible point.
   */
  tighten(domain: Limits, changed?: number): boolean {
    const queue = new Set(changed === undefined ? this.rows : this.#rowsOf[changed]);
    let visits = CREEP.visits * this.rows.length;
    for (const row of queue) {
      queue.delete(row);
      if (!this.#push(row, 1, domain, queue) || !this.#push(row, -1, domain, queue)) return false;
      if (visits-- === 0) break;
    }
    return true;
  }

  /**
   * The bounds for a solve in a domain that has been tightened. Other than whole variables, only those
   * that it pins to one of their own bounds change, since a bound that rows imply is degenerate.
   */
  boundsFor(domain: Limits, own: Limits): Limits {
    const [lower, upper] = [own.lower.slice(), own.upper.slice()];
    for (let i = 0; i < lower.length; i++) {
      if (this.#isWhole[i] || domain.upper[i] === own.lower[i]) upper[i] = domain.upper[i];
      if (this.#isWhole[i] || domain.lower[i] === own.upper[i]) lower[i] = domain.lower[i];
    }
    return { lower, upper };
  }

  /** Whether some equality of whole variables and whole coefficients has a limit that they cannot sum to. */
  hasIndivisibleRow(): boolean {
    const divisorOf = (a: number, b: number): number => b ? divisorOf(b, a % b) : Math.abs(a);
    return this.rows.some(({ columns, values, offset, lower, upper }) => {
      if (!columns.every((i) => this.#isWhole[i]) || !values.every(Number.isSafeInteger)) {
        return false;
      }
      const divisor = values.reduce(divisorOf, 0);
      const room = this.tolerance + CANCELLED.linear * Math.abs(offset);
      return Math.ceil((lower - offset - room) / divisor) * divisor > upper - offset + room;
    });
  }

  /** Applies sign · row ≤ limit, and queues the rows of the variables that move. */
  #push(row: LinearRow, sign: number, domain: Limits, queue: Set<LinearRow>): boolean {
    const { columns, values } = row;
    const { lower, upper } = domain;
    let slack = sign * ((sign > 0 ? row.upper : row.lower) - row.offset);
    if (slack === Infinity) return true;
    let terms = Math.abs(slack);
    // With one term that has no least value, only that one is limited. With two, none is.
    let open = -1;
    for (let k = 0; k < columns.length; k++) {
      const a = sign * values[k];
      const least = a * (a > 0 ? lower : upper)[columns[k]];
      if (least > -Infinity) {
        slack -= least;
        terms += Math.abs(least);
      } else if (open >= 0) return true;
      else open = k;
    }
    const margin = this.tolerance + CANCELLED.linear * terms;
    if (open < 0 && slack < -margin) return false;
    for (let k = Math.max(open, 0); k < (open < 0 ? columns.length : open + 1); k++) {
      const [a, i] = [sign * values[k], columns[k]];
      const room = open < 0 ? Math.max(0, slack) : slack;
      const from = open < 0 ? (a > 0 ? lower : upper)[i] : 0;
      const limit = from + (this.#isWhole[i] ? room + margin : room) / a;
      if (this.#move(domain, i, Math.sign(a), limit)) {
        for (const next of this.#rowsOf[i]) queue.add(next);
      }
    }
    return true;
  }

  /** Lowers an upper bound for the sign 1, and raises a lower one for −1. It tells whether it did. */
  #move({ lower, upper }: Limits, i: number, sign: number, limit: number): boolean {
    const side = sign > 0 ? upper : lower;
    if (this.#isWhole[i]) limit = sign * Math.floor(sign * limit) + 0;
    const gain = sign * (side[i] - limit);
    const least = this.#isWhole[i] ? 0 : CREEP.share * (upper[i] - lower[i]);
    if (!(gain > least || gain === Infinity)) return false;
    side[i] = limit;
    return true;
  }
}
