/** The form of a user's variables or parameters, and its translation to and from a flat vector. */
import { checkBytes } from "../limits.ts";
import { product, rowMajorStrides, sameItems } from "../tape/layout.ts";
import { elementsOf, hasLostDigits, isReal, isTensor, tensorOf } from "../tensor/tensors.ts";
import { cameFromFloats } from "../tensor/rounding.ts";
import { ProblemError } from "../problem_error.ts";
import { isList, isRecord } from "../describe.ts";
import { checkFields, refuse } from "./complaints.ts";

/** One block of numbers in a flat vector. Its name is empty unless it is part of a record or a list. */
export interface Block {
  readonly name: string;
  readonly shape: number[];
  readonly offset: number;
}

/** What holds the innermost numbers of a block. */
type Holder = "array" | "doubles" | "tensor";

const NUMBERS = "Give a number, an array of numbers (nested for a matrix), or a tensor.";

function shapeOf(value: unknown): number[] {
  if (isTensor(value)) return value.shape;
  const shape = [];
  for (; isList(value); value = value[0]) shape.push(value.length);
  return shape;
}

function holderOf(value: unknown): Holder {
  while (Array.isArray(value)) value = value[0];
  return isTensor(value) ? "tensor" : isList(value) ? "doubles" : "array";
}

/** Copies nested numbers of a known shape into `out`, and returns the position after them. */
function copyNumbers(
  field: string,
  value: unknown,
  shape: number[],
  out: Float64Array,
  at: number,
) {
  if (shape.length === 0) {
    if (typeof value !== "number") refuse(field, value, NUMBERS);
    out[at] = value;
    return at + 1;
  }
  if (!isList(value) || value.length !== shape[0]) {
    refuse(field, value, `It must be a list of ${shape[0]}, like the others beside it.`);
  }
  const inner = shape.slice(1);
  for (let i = 0; i < value.length; i++) {
    const item = value[i];
    if (typeof item === "number" && inner.length === 0) out[at++] = item;
    else at = copyNumbers(`${field}[${i}]`, item, inner, out, at);
  }
  return at;
}

function nest(flat: Float64Array, shape: number[], holder: Holder): unknown {
  if (holder === "tensor") return tensorOf(flat, shape);
  if (shape.length === 0) return flat[0];
  if (shape.length === 1) return holder === "doubles" ? flat.slice() : Array.from(flat);
  const inner = shape.slice(1);
  const size = product(inner);
  const row = (_: unknown, i: number) =>
    nest(flat.subarray(i * size, (i + 1) * size), inner, holder);
  return Array.from({ length: shape[0] }, row);
}

/** The name and subscripts of element `i` of some blocks, such as `.w[1][0]`. */
export function positionIn(blocks: readonly Block[], i: number): string {
  const { name, shape, offset } = blocks.findLast((block) => block.offset <= i)!;
  const subscripts = rowMajorStrides(shape).map((s, k) => Math.floor((i - offset) / s) % shape[k]);
  return name + subscripts.map((subscript) => `[${subscript}]`).join("");
}

/** The lists of blocks that were restored as plain numbers, which their shapes alone may not show. */
const plainLists = new WeakSet<object>();

function isListOfBlocks(like: unknown): like is unknown[] {
  return Array.isArray(like) && (isTensor(like[0]) && like.every(isTensor) || plainLists.has(like));
}

export class Form {
  readonly size: number = 0;
  readonly blocks: (Block & { readonly key: string; readonly holder: Holder })[] = [];
  readonly #kind: "record" | "list" | "block";

  /** A list's blocks may have `names`. They are then restored as arrays, which need no disposing. */
  constructor(field: string, like: unknown, names?: readonly string[]) {
    this.#kind = isRecord(like) ? "record" : isListOfBlocks(like) ? "list" : "block";
    const parts = isRecord(like)
      ? Object.entries(like).map(([key, value]) => ({ key, name: `.${key}`, value }))
      : isListOfBlocks(like)
      ? like.map((value, k) => ({ key: names?.[k] ?? `x[${k}]`, name: `[${k}]`, value }))
      : [{ key: "", name: "", value: like }];
    for (const { key, name, value } of parts) {
      const shape = shapeOf(value);
      const isNumbers = typeof value === "number" || isList(value) ||
        isTensor(value) && isReal(value);
      if (!isNumbers) refuse(field + name, value, NUMBERS);
      const holder = names ? "array" : holderOf(value);
      this.blocks.push({ key, name, shape, offset: this.size, holder });
      this.size += product(shape);
    }
    checkBytes(8 * this.size);
  }

  get hasTensors(): boolean {
    return this.blocks.some(({ holder }) => holder === "tensor");
  }

  /** The name of element i for a message, such as `rate`, `w[1][0]` or `x[2]`. */
  nameOf(i: number): string {
    const { key, name } = this.blocks.findLast(({ offset }) => offset <= i)!;
    return (this.#kind === "block" ? "x" : key) + positionIn(this.blocks, i).slice(name.length);
  }

  /** Applies `make` to each block, and returns the results as the record, the list or the one block. */
  build<T>(make: (block: Block, size: number) => T): T | T[] | Record<string, T> {
    const values = this.blocks.map((block) => make(block, product(block.shape)));
    if (this.#kind !== "record") return this.#kind === "list" ? values : values[0];
    return Object.fromEntries(this.blocks.map(({ key }, k) => [key, values[k]]));
  }

  /** A copy of a flat vector in this form. */
  restore(flat: Float64Array): unknown {
    let k = 0;
    const restored = this.build(({ shape, offset }, size) =>
      nest(flat.subarray(offset, offset + size), shape, this.blocks[k++].holder)
    );
    if (this.#kind === "list" && !this.hasTensors) plainLists.add(restored as unknown[]);
    return restored;
  }

  /** Flattens values in this form. With `defaults`, a record may leave names out. */
  flatten(field: string, values: unknown, defaults?: Float64Array): Float64Array {
    return this.#flatten(field, values, defaults, false);
  }

  /** The same for values that may be left out altogether, and of which one may stand for many. */
  spread(field: string, values: unknown, defaults: Float64Array | number): Float64Array {
    return this.#flatten(field, values, defaults, true);
  }

  #flatten(
    field: string,
    values: unknown,
    defaults: Float64Array | number | undefined,
    spread: boolean,
  ): Float64Array {
    const out = new Float64Array(this.size);
    if (typeof defaults === "number") out.fill(defaults);
    else if (defaults) out.set(defaults);
    if (spread && (values === undefined || values === null)) return out;
    if (spread && typeof values === "number") return out.fill(values);
    const { length } = this.blocks;
    if (this.#kind === "record") checkFields(field, values, this.blocks.map(({ key }) => key));
    if (this.#kind === "list" && !(isList(values) && values.length === length)) {
      refuse(field, values, `It must be a list of ${length}, with an item for each tensor of x.`);
    }
    for (let k = 0; k < length; k++) {
      const { name, shape, offset } = this.blocks[k];
      const value = this.#partOf(values, k);
      if (value === undefined && defaults !== undefined) continue;
      if (spread && typeof value === "number") out.fill(value, offset, offset + product(shape));
      else if (!isList(value) && !isTensor(value) && typeof value !== "number") {
        refuse(field + name, value, NUMBERS);
      } else if (!sameItems(shapeOf(value), shape)) {
        throw new ProblemError(
          `${field + name} has the shape [${shapeOf(value).join(", ")}]. ` +
            `It must have the shape [${shape.join(", ")}]${spread ? ", or be one number" : ""}.`,
        );
      } else if (isTensor(value)) out.set(elementsOf(value), offset);
      else if (value instanceof Float64Array) out.set(value, offset);
      else copyNumbers(field + name, value, shape, out, offset);
    }
    return out;
  }

  /** What `values` has for block k, if anything. */
  #partOf(values: unknown, k: number): unknown {
    if (this.#kind === "block") return values;
    const parts = values as Record<string | number, unknown> | undefined;
    return parts?.[this.#kind === "list" ? k : this.blocks[k].key];
  }

  /** The names of the blocks of `values` that were rounded to float32. `flat` holds them flattened. */
  roundedBlocks(field: string, values: unknown, flat: Float64Array): string[] {
    const names = [];
    for (let k = 0; k < this.blocks.length; k++) {
      const { name, shape, offset } = this.blocks[k];
      const value = this.#partOf(values, k);
      const isRounded = isTensor(value) || value instanceof Float32Array
        ? hasLostDigits(value)
        : isList(value) && cameFromFloats(flat.subarray(offset, offset + product(shape)));
      if (isRounded) names.push(field + name);
    }
    return names;
  }

  /** Flattens values that must all be finite. */
  flattenFinite(field: string, values: unknown, defaults?: Float64Array): Float64Array {
    const flat = this.flatten(field, values, defaults);
    for (let i = 0; i < flat.length; i++) {
      if (Number.isFinite(flat[i])) continue;
      refuse(field + positionIn(this.blocks, i), flat[i], "Give a finite number.");
    }
    return flat;
  }
}
