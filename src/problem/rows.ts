/** The rows that `equalities` and `inequalities` return: their names, their shapes and their limits. */
import { describe, isList, isRecord } from "../describe.ts";
import type { Limits } from "../model/ranges.ts";
import { type Node, Stage } from "../tape/node.ts";
import { isTensor } from "../tensor/tensors.ts";
import type { Value } from "../tensor/value.ts";
import { checkFields, checkLimits, refuse } from "./complaints.ts";
import { type Block, Form, positionIn } from "./form.ts";

export type RowField = "equalities" | "inequalities";

/** A tensor that the user returned, with its place among the rows. */
export interface Piece extends Block {
  readonly node: Node;
}

/** The rows that go by one name. A record's are also told apart by its own `names`. */
export interface NamedRows {
  readonly from: number;
  readonly to: number;
  readonly isScalar?: boolean;
  readonly names?: readonly (readonly [string, NamedRows])[];
}

const SIDES = ["lower", "upper"] as const;

export class Rows {
  readonly pieces: Piece[] = [];
  readonly warnings: string[] = [];
  size = 0;
  readonly #ranges: (Limits & { offset: number })[] = [];

  /** `valueOf` refuses what is not a tensor of numbers. */
  constructor(private readonly valueOf: (name: string, value: unknown) => Value) {}

  /** Adds what a function returned, which a message calls `name`. */
  add(field: RowField, given: unknown, name: string = field): NamedRows {
    const from = this.size;
    if (Array.isArray(given)) {
      given.forEach((item, k) => this.add(field, item, `${name}[${k}]`));
      return { from, to: this.size };
    }
    if (!isRecord(given)) return this.#addTensor(name, given);
    if (isRange(given)) return this.#addRange(field, name, given);
    const names = Object.entries(given)
      .map(([key, item]) => [key, this.add(field, item, `${name}.${key}`)] as const);
    if (isTensor(given.value)) this.#warnOfTensorLimits(name, given);
    return { from, to: this.size, names };
  }

  /** The limits of these rows, whose first are `equalities`, and then those of `others`. */
  limits(equalities: number, others: Limits): Limits {
    const m = this.size + others.lower.length;
    const lower = new Float64Array(m).fill(-Infinity, equalities);
    const upper = new Float64Array(m);
    for (const range of [...this.#ranges, { ...others, offset: this.size }]) {
      lower.set(range.lower, range.offset);
      upper.set(range.upper, range.offset);
    }
    return { lower, upper };
  }

  #addTensor(name: string, given: unknown): NamedRows {
    const { node, shape } = this.valueOf(name, given);
    const from = this.size;
    this.pieces.push({ name, shape, offset: from, node });
    this.size += node.size;
    return { from, to: this.size, isScalar: shape.length === 0 };
  }

  #addRange(field: RowField, name: string, range: Record<string, unknown>): NamedRows {
    if (field === "equalities") {
      refuse(name, range, "Limits belong in inequalities. For a = b, return a.sub(b).");
    }
    checkFields(name, range, ["value", ...SIDES]);
    const rows = this.#addTensor(name, range.value);
    const form = new Form(name, range.value);
    const [lower, upper] = SIDES.map((side) => {
      const limit = range[side];
      if (isTensor(limit) && this.valueOf(`${name}.${side}`, limit).node.stage > Stage.constant) {
        refuse(
          `${name}.${side}`,
          limit,
          "A limit cannot depend on x or on parameters. Subtract it from the value, and give 0.",
        );
      }
      return form.spread(`${name}.${side}`, limit, side === "lower" ? -Infinity : Infinity);
    });
    checkLimits(name, lower, upper, (i) => positionIn(form.blocks, i));
    this.#ranges.push({ lower, upper, offset: rows.from });
    return rows;
  }

  /** A record of tensors is rows, whatever their names. But a row that x cannot move is likely a limit. */
  #warnOfTensorLimits(name: string, given: Record<string, unknown>): void {
    const side = SIDES.find((side) =>
      isTensor(given[side]) && this.valueOf(name, given[side]).node.stage < Stage.point
    );
    if (!side) return;
    this.warnings.push(
      `${name}.${side} is ${
        describe(given[side])
      }, so it and ${name}.value are rows of their own. ` +
        "For a limit, give plain numbers, or subtract it from the value and give 0.",
    );
  }
}

/** Plain numbers cannot be rows, so a record that has some beside its `value` is a range. */
function isRange(given: Record<string, unknown>): boolean {
  return isTensor(given.value) && Object.values(given).some(isNumbers);
}

function isNumbers(value: unknown): boolean {
  return typeof value === "number" || isList(value) && isNumbers(value[0]);
}
