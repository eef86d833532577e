/**
 * Builds a tape. Equal nodes are shared, and operations on small constants are done at once.
 * Compiled code checks no address, so every size, layout and constant index is checked here.
 */
import { checkpoint } from "../checkpoint.ts";
import { checkBytes, MAX_TAPE_LENGTH, MAX_TENSOR_SIZE } from "../limits.ts";
import { ProblemError } from "../problem_error.ts";
import { type Builder, leastOf, simplifyMap } from "./algebra.ts";
import { areIndices } from "./indices.ts";
import { evaluate } from "./interpreter.ts";
import { Interner, mix, mixDouble } from "./interner.ts";
import {
  compose,
  contiguous,
  indexAt,
  isIdentity,
  type Layout,
  product,
  refine,
  repeats,
  sameItems,
  sameLayout,
  simplify,
  staysWithin,
} from "./layout.ts";
import {
  type Attributes,
  type CustomRule,
  isFill,
  type Kind,
  type Node,
  type Run,
  Stage,
  timesOf,
} from "./node.ts";
import { type Operation, OPERATION_CODES, OPERATIONS } from "./operations.ts";
import type { Routine } from "./routines/routine.ts";

/** Constants up to this size are folded at once. Larger ones wait for the compiled setup stage. */
const FOLDED_SIZE = 16;

/**
 * A matrix product that sums at most this many terms into each element becomes an elementwise
 * product and a sum, which the compiler can fuse with the operations around them.
 */
const SHORT_CONTRACTION = 4;

const NO_ARGS: readonly Node[] = [];

/** A vector, and where its elements go in an assembly. */
export type Part = readonly [Node, Layout];

export class Tape implements Builder {
  length = 0;
  /** The tfjs op being lowered. */
  origin = "";
  /** The routines that nodes may share, by a name that says all that they do. */
  readonly routines = new Map<string, Routine>();
  readonly #shared = new Interner<Node>(sameNode);

  input(size: number, stage: Stage): Node {
    return this.#append(this.#make("input", undefined, [], size, stage));
  }

  fill(value: number, size = 1): Node {
    return this.#share("fill", value, NO_ARGS, size);
  }

  /** The tape keeps `values`, which must not change afterwards. */
  data(values: ArrayLike<number>): Node {
    let same = 1;
    while (same < values.length && values[same] === values[0]) same++;
    if (same >= values.length) return this.fill(values[0] ?? 0, values.length);
    checkBytes(8 * values.length);
    const doubles = values instanceof Float64Array ? values : new Float64Array(values);
    return this.#append(this.#make("data", doubles, [], values.length, Stage.constant));
  }

  /** An elementwise operation on vectors of one size. A number stands for a vector full of it. */
  map(operation: Operation, a: Node | number, b?: Node | number, c?: Node | number): Node {
    const { size } = (typeof a === "object" ? a : typeof b === "object" ? b : c) as Node;
    if (size === 0) return this.fill(0, 0);
    const args = this.#vectors(size, a, b, c);
    if (args[0].kind === "fill" && args.every((arg) => arg.kind === "fill")) {
      const [x, y, z] = args.map((arg) => arg.attr);
      return this.fill(OPERATIONS[operation](x, y, z), size);
    }
    return simplifyMap(this, operation, args) ?? this.#share("map", operation, args, size);
  }

  add(a: Node | number, b: Node | number): Node {
    return this.map("add", a, b);
  }

  sub(a: Node | number, b: Node | number): Node {
    return this.map("sub", a, b);
  }

  mul(a: Node | number, b: Node | number): Node {
    return this.map("mul", a, b);
  }

  div(a: Node | number, b: Node | number): Node {
    return this.map("div", a, b);
  }

  select(condition: Node, a: Node | number, b: Node | number): Node {
    return this.map("select", condition, a, b);
  }

  view(source: Node, layout: Layout): Node {
    this.#checkLayout(layout, source.size);
    const size = product(layout.dims);
    if (size === 0) return this.fill(0, 0);
    if (source.kind === "fill") return this.fill(source.attr, size);
    layout = simplify(layout);
    if (isIdentity(layout, source.size)) return source;
    if (source.kind === "data" && size <= FOLDED_SIZE) {
      return this.data(Array.from({ length: size }, (_, i) => source.attr[indexAt(layout, i)]));
    }
    if (source.kind === "view") {
      const direct = compose(source.attr, refine(layout, source.attr.dims));
      if (direct) return this.view(source.args[0], direct);
    }
    return this.#share("view", layout, [source], size);
  }

  /** `size` elements from `start` on. */
  slice(source: Node, start: number, size: number): Node {
    return this.view(source, contiguous([size], start));
  }

  /** A vector of zeros, with each part added in where its layout says. */
  assemble(size: number, parts: readonly Part[]): Node {
    const args: Node[] = [];
    const layouts: Layout[] = [];
    for (const [node, layout] of parts) {
      this.#checkLayout(layout, size);
      this.#checkSize(node, product(layout.dims));
      if (node.size === 0 || isFill(node, 0)) continue;
      args.push(node);
      layouts.push(simplify(layout));
    }
    if (args.length === 0) return this.fill(0, size);
    if (layouts.every((layout) => isIdentity(layout, size))) {
      return args.reduce((total, term) => this.add(total, term));
    }
    return this.#share("assemble", layouts, args, size);
  }

  sum(terms: Node): Node {
    return this.assemble(1, [[terms, { dims: [terms.size], strides: [0], offset: 0 }]]);
  }

  concatenate(pieces: readonly Node[]): Node {
    let end = 0;
    const parts: Part[] = [];
    for (const piece of pieces) {
      parts.push([piece, contiguous([piece.size], end)]);
      end += piece.size;
    }
    return this.assemble(end, parts);
  }

  maximum(size: number, source: Node, layout: Layout): Node {
    this.#checkLayout(layout, size);
    this.#checkSize(source, product(layout.dims));
    if (source.size === 0) return this.fill(-Infinity, size);
    layout = simplify(layout);
    return isIdentity(layout, size) ? source : this.#share("maximum", layout, [source], size);
  }

  /** The three layouts have the same `dims`: those of a, of b and of the result. */
  contract(size: number, a: Node, b: Node, layouts: Attributes["contract"]): Node {
    const [ofA, ofB, ofResult] = layouts;
    this.#checkLayout(ofA, a.size);
    this.#checkLayout(ofB, b.size);
    this.#checkLayout(ofResult, size);
    const terms = product(ofA.dims);
    if (terms === 0) return this.fill(0, size);
    if (repeats(ofResult) <= SHORT_CONTRACTION || terms <= Math.min(a.size, b.size)) {
      const products = this.map(timesOf({ attr: layouts }), this.view(a, ofA), this.view(b, ofB));
      return this.assemble(size, [[products, ofResult]]);
    }
    return this.#share("contract", layouts, [a, b], size);
  }

  /** Picks rows of `width` elements. Every index must be that of a row of `source`. */
  gather(source: Node, indices: Node, width = 1): Node {
    const size = indices.size * width;
    if (size === 0) return this.fill(0, 0);
    this.#checkIndices(indices, Math.floor(source.size / width));
    if (source.kind === "fill") return this.fill(source.attr, size);
    if (indices.kind === "fill") {
      const offset = indices.attr * width;
      return this.view(source, { dims: [indices.size, width], strides: [0, 1], offset });
    }
    return this.#share("gather", width, [source, indices], size);
  }

  /** Adds rows of `width` elements into zeros. Every index must be that of a row of the result. */
  scatter(size: number, values: Node, indices: Node, width = 1): Node {
    this.#checkSize(values, indices.size * width);
    if (values.size === 0) return this.fill(0, size);
    this.#checkIndices(indices, Math.floor(size / width));
    if (isFill(values, 0)) return this.fill(0, size);
    return this.#share("scatter", width, [values, indices], size);
  }

  /** `links` holds the factor between each pair of neighbours: [outer, length − 1, inner]. */
  recurrence(links: Node, terms: Node, run: Run): Node {
    if (terms.size === 0 || run.length === 1) return terms;
    return this.#share("recurrence", run, [links, terms], terms.size);
  }

  custom(value: Node, inputs: readonly Node[], rule: CustomRule): Node {
    return this.#share("custom", rule, [value, ...inputs], value.size);
  }

  routine(size: number, routine: Routine, args: readonly Node[]): Node {
    return this.#share("routine", routine, args, size);
  }

  /** The same primitive on other arguments. */
  rebuild(node: Node, args: readonly Node[]): Node {
    if (node.kind === "map") return this.map(node.attr, args[0], args[1], args[2]);
    if (node.kind === "view") return this.view(args[0], node.attr);
    return this.#share(node.kind, node.attr, args, node.size);
  }

  /** A literal takes only the room that it needs. An array that grows takes seventeen slots. */
  #vectors(size: number, a: Node | number, b?: Node | number, c?: Node | number): Node[] {
    const first = this.#vector(a, size);
    if (b === undefined) return [first];
    const second = this.#vector(b, size);
    return c === undefined ? [first, second] : [first, second, this.#vector(c, size)];
  }

  #vector(operand: Node | number, size: number): Node {
    if (typeof operand === "number") return this.fill(operand, size);
    this.#checkSize(operand, size);
    return operand;
  }

  #checkSize(node: Node, size: number): void {
    if (node.size !== size) this.#refuse(`has ${node.size} elements where it needs ${size}`);
  }

  #checkLayout(layout: Layout, size: number): void {
    if (staysWithin(layout, size)) return;
    this.#refuse(`asks for [${layout.dims}] elements from position ${layout.offset} of ${size}`);
  }

  /** Indices that vary cannot be checked here. Whoever makes them must keep them in range. */
  #checkIndices(indices: Node, size: number): void {
    if (indices.stage > Stage.constant || areIndices(indices, size)) return;
    this.#refuse(`has an index that is not one of 0 to ${size - 1}`);
  }

  #refuse(fault: string): never {
    throw new ProblemError(
      `tf.${this.origin} ${fault}. Give whole starts and sizes that stay inside the tensor.`,
    );
  }

  #share<K extends Kind>(kind: K, attr: Attributes[K], args: readonly Node[], size: number): Node {
    let stage: Stage = Stage.constant;
    for (const arg of args) if (arg.stage > stage) stage = arg.stage;
    const node = this.#make(kind, attr, args, size, stage);
    if (stage === Stage.constant && size <= FOLDED_SIZE && isFoldable(node)) {
      return this.data(evaluate(node));
    }
    const shared = this.#shared.intern(hashOf(node), node);
    return shared === node ? this.#append(node) : shared;
  }

  #make<K extends Kind>(
    kind: K,
    attr: Attributes[K],
    args: readonly Node[],
    size: number,
    stage: Stage,
  ): Node {
    checkpoint();
    if (!Number.isInteger(size) || size < 0) this.#refuse(`makes a tensor of ${size} elements`);
    if (size > MAX_TENSOR_SIZE) {
      throw new ProblemError(
        `tf.${this.origin} makes a tensor of ${size} elements, and the limit is ` +
          `${MAX_TENSOR_SIZE}. Look for a broadcast that is larger than you meant.`,
      );
    }
    const { length: id, origin } = this;
    const node = { kind, attr, args, size, id, stage, least: -Infinity, origin, visit: 0 };
    node.least = leastOf(node as Node);
    return node as Node;
  }

  #append(node: Node): Node {
    this.length++;
    if (this.length > MAX_TAPE_LENGTH) {
      throw new ProblemError(
        `The problem and its derivatives take more than ${MAX_TAPE_LENGTH} primitives, which is ` +
          "the limit. Replace loops over scalars with ops on whole tensors.",
      );
    }
    return node;
  }
}

function isFoldable({ args }: Node): boolean {
  return args.length > 0 && args.every((arg) => arg.kind === "fill" || arg.kind === "data");
}

function hashOf(node: Node): number {
  let hash = node.size;
  for (const arg of node.args) hash = mix(hash, arg.id);
  if (node.kind === "fill") return mixDouble(hash, node.attr);
  if (node.kind === "map") return mix(hash, OPERATION_CODES[node.attr]);
  if (node.kind === "view") return mix(hash, node.attr.offset);
  return node.kind === "assemble" ? mix(hash, node.attr[0].offset) : hash;
}

function sameNode(a: Node, b: Node): boolean {
  if (a.kind !== b.kind || a.size !== b.size || !sameItems(a.args, b.args)) return false;
  if (a.kind === "contract" && timesOf(a) !== timesOf(b as typeof a)) return false;
  switch (a.kind) {
    case "view":
    case "maximum":
      return sameLayout(a.attr, b.attr as Layout);
    case "assemble":
    case "contract":
      return a.attr.every((layout, k) => sameLayout(layout, (b.attr as readonly Layout[])[k]));
    default:
      return Object.is(a.attr, b.attr);
  }
}
