/**
 * The linear problem that lies below a convex one. Each curved function is a sum of parts that share
 * no variable, and each part gets a variable of its own, which its tangents hold up. That takes far
 * fewer tangents than the whole function would (Hijazi, Bonami and Ouorou, 2014).
 */
import { largestMagnitude, sumOfMagnitudes } from "../linalg/loops.ts";
import type { Limits } from "../model/ranges.ts";
import { CANCELLED } from "../model/row_tolerances.ts";
import type { Pausing } from "../pausing.ts";
import { type Master, scaleOf } from "./master.ts";
import type { LinearRow, Outline } from "./outline.ts";

/** Some variables of a curved function. Its `level` is how far it has risen since the base point. */
interface Part {
  /** The number of its function among the curved ones. */
  readonly owner: number;
  readonly block: number;
  readonly columns: Int32Array;
  readonly level: number;
  /** What a level of 1 is in the units of its function. */
  readonly unit: number;
}

export class Tangents {
  readonly master: Master & { rows: LinearRow[] };
  readonly #parts: Part[] = [];
  /** For each part that has a tangent: its slopes, to two digits and to all. */
  readonly #known = new Set<string>();

  constructor(private readonly outline: Outline, whole: Int32Array) {
    const { bounds, blocks, curved, base } = outline;
    const rows = [...outline.rows];
    let { cost } = outline;
    base.tangents.forEach((tangent, owner) => {
      // The function is its value at the base point, its linear terms, and the levels.
      const entries = [...tangent.columns].map((i, k) => [i, tangent.values[k]]);
      const size = Math.max(Math.abs(base.values[curved[owner]]), largestMagnitude(tangent.values));
      const unit = 1 / scaleOf(curved[owner] === outline.objective ? Math.max(1, size) : size);
      const linear = entries.filter(([i]) => blocks[i] < 0);
      const offset = linear.reduce(
        (rest, [i, a]) => rest - a * base.x[i],
        base.values[curved[owner]],
      );
      for (const block of new Set(entries.map(([i]) => blocks[i]).filter((block) => block >= 0))) {
        const level = blocks.length + this.#parts.length;
        const columns = tangent.columns.filter((i) => blocks[i] === block);
        this.#parts.push({ owner, block, columns, level, unit });
        linear.push([level, unit]);
      }
      const row = rowOf(linear, offset, tangent);
      if (curved[owner] === outline.objective) cost = row;
      else rows.push(row);
    });
    const extended = (side: Float64Array, rest: number) =>
      Float64Array.from([...side, ...this.#parts.map(() => rest)]);
    const [lower, upper] = [extended(bounds.lower, -Infinity), extended(bounds.upper, Infinity)];
    this.master = { bounds: { lower, upper }, whole, cost: cost!, rows };
  }

  /** Gives each part of one variable `count` tangents across its range, if that is finite. */
  *spreadOver({ lower, upper }: Limits, count: number): Pausing {
    const { base } = this.outline;
    const parts = this.#parts.filter(({ columns: [i, second] }) =>
      second === undefined && Number.isFinite(upper[i] - lower[i])
    );
    for (let k = 0; k < count && parts.length > 0; k++) {
      const x = base.x.slice();
      for (const { columns: [i] } of parts) {
        x[i] = lower[i] + (k + 0.5) / count * (upper[i] - lower[i]);
      }
      this.#addFor(parts, x, yield* this.outline.tangentsAt(x), true);
    }
  }

  /** Adds the tangents at x of f and of the rows that press there. A `rough` point adds only new slopes. */
  *add(point: Float64Array, isRough: boolean): Pausing {
    const { outline, outline: { curved, base } } = this;
    const x = base.x.slice();
    x.set(point);
    const tangents = curved.length > 0 ? yield* outline.tangentsAt(x) : [];
    const isWanted = tangents.map((tangent, k) =>
      curved[k] === outline.objective || isPressing(tangent, x)
    );
    this.#addFor(this.#parts.filter(({ owner }) => isWanted[owner]), x, tangents, isRough);
  }

  #addFor(parts: readonly Part[], x: Float64Array, tangents: LinearRow[], isRough: boolean): void {
    const { outline, outline: { curved, base } } = this;
    const slopes = tangents.map(({ columns, values }) =>
      new Map(Array.from(columns, (i, k) => [i, values[k]]))
    );
    const moved = new Map<number, Float64Array>();
    for (const { owner, block, columns, level, unit } of parts) {
      const ofOwner = slopes[owner];
      if (!ofOwner) continue;
      const entries = Array.from(columns, (i) => [i, ofOwner.get(i)!]);
      const [rough, exact] = [2, 12].map((digits) =>
        `${level}:${entries.map(([, a]) => a.toPrecision(digits))}`
      );
      if (this.#known.has(isRough ? rough : exact)) continue;
      this.#known.add(rough).add(exact);
      if (!moved.has(block)) {
        moved.set(
          block,
          outline.valuesAt(base.x.map((at, i) => outline.blocks[i] === block ? x[i] : at)),
        );
      }
      const rise = moved.get(block)![curved[owner]] - base.values[curved[owner]];
      const offset = entries.reduce((rest, [i, a]) => rest - a * x[i], rise);
      const isConcave = tangents[owner].lower > -Infinity;
      const limits = isConcave ? { lower: 0, upper: Infinity } : { lower: -Infinity, upper: 0 };
      if (Number.isFinite(offset)) {
        this.master.rows.push(rowOf([...entries, [level, -unit]], offset, limits));
      }
    }
  }
}

function rowOf(
  entries: number[][],
  offset: number,
  { lower, upper }: Pick<LinearRow, "lower" | "upper">,
): LinearRow {
  const columns = Int32Array.from(entries, ([i]) => i);
  return { columns, values: Float64Array.from(entries, ([, a]) => a), offset, lower, upper };
}

/** Whether x is at a limit of a row or beyond it, to within a small share of its terms. */
function isPressing(
  { columns, values, offset, lower, upper }: LinearRow,
  x: Float64Array,
): boolean {
  const terms = values.map((a, k) => a * x[columns[k]]);
  const value = terms.reduce((sum, term) => sum + term, offset);
  const margin = Math.sqrt(CANCELLED.curved) * (Math.abs(offset) + sumOfMagnitudes(terms));
  return value >= upper - margin || value <= lower + margin;
}
