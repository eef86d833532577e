/**
 * The primitives of a tape. A node is a flat vector of doubles: shapes belong to the tensor layer,
 * and reach the tape only as layouts, so that a reshape is free.
 */
import { type Layout, product, rowMajorStrides, sameLayout } from "./layout.ts";
import type { Operation } from "./operations.ts";
import type { Routine } from "./routines/routine.ts";

/** How often a value changes. Work is done at the stage of its latest input, and no more often. */
export const Stage = { constant: 0, parameter: 1, point: 2, direction: 3 } as const;
export type Stage = typeof Stage[keyof typeof Stage];

/** A node that multiplies as it sums. */
export interface Guardable {
  /** Whether it multiplies by `weigh`, so that zero times Infinity or NaN is zero. */
  readonly guarded?: boolean;
}

/** A recurrence runs along the middle axis of [outer, length, inner]. */
export interface Run extends Guardable {
  readonly outer: number;
  readonly length: number;
  readonly inner: number;
  readonly backward: boolean;
}

/** The layouts that pick the earlier and the later of each pair of neighbours in a run. */
export function neighbours({ outer, length, inner, backward }: Run): [Layout, Layout] {
  const dims = [outer, length - 1, inner];
  const strides = rowMajorStrides([outer, length, inner]);
  const first = { dims, strides, offset: 0 };
  const second = { dims, strides, offset: inner };
  return backward ? [second, first] : [first, second];
}

/** A user's derivative: `gradients[k]` is the adjoint of input k when `seed` is the output's. */
export interface CustomRule {
  readonly seed: Node;
  readonly gradients: readonly Node[];
}

/** What each kind of node holds in `attr`, and what it computes from its `args`. */
export interface Attributes {
  /** A vector that the caller supplies. */
  input: undefined;
  /** One number in every element. */
  fill: number;
  /** Constant elements. */
  data: Float64Array;
  /** out[i] = operation(a[i], b[i], …) */
  map: Operation;
  /** out[i] = a[layout(i)] */
  view: Layout;
  /** out[layouts[k](i)] += args[k][i]. The transpose of views: sums, pads and concatenations. */
  assemble: readonly Layout[];
  /** out[layout(i)] = max(out[layout(i)], a[i]) */
  maximum: Layout;
  /** out[layouts[2](i)] += a[layouts[0](i)] · b[layouts[1](i)]: every matrix product. */
  contract: readonly [Layout, Layout, Layout] & Guardable;
  /** Row i of out = row b[i] of a, for rows of this many elements. */
  gather: number;
  /** Row b[i] of out += row i of a, for rows of this many elements. */
  scatter: number;
  /** out[k] = a[k − 1] · out[k − 1] + b[k] along a run: cumulative sums and products. */
  recurrence: Run;
  /** The value of `args[0]`, with a user's derivative with respect to the other `args`. */
  custom: CustomRule;
  /** Whatever the routine computes from its `args`. */
  routine: Routine;
}

export type Kind = keyof Attributes;

export interface NodeOf<K extends Kind> {
  readonly kind: K;
  readonly attr: Attributes[K];
  readonly args: readonly Node[];
  readonly size: number;
  /** The position on the tape: a node's arguments all come before it. */
  readonly id: number;
  readonly stage: Stage;
  /** A lower bound on the elements. If it is positive, the slope of a log or a root is finite. */
  readonly least: number;
  /** The tfjs op that first asked for the node, for messages. */
  readonly origin: string;
  /** The number of the last call of `ancestors` that reached the node. It saves a visited set. */
  visit: number;
}

export type Node = { [K in Kind]: NodeOf<K> }[Kind];

export function isFill(node: Node, value: number): boolean {
  return node.kind === "fill" && node.attr === value;
}

export function isMap(node: Node, operation: Operation): boolean {
  return node.kind === "map" && node.attr === operation;
}

/** Whether every product that a node takes is of an element with itself. */
export function isSquare(node: Node): boolean {
  if (node.args[0] !== node.args[1]) return false;
  return isMap(node, "mul") || node.kind === "contract" && sameLayout(node.attr[0], node.attr[1]);
}

/** The operation by which a matrix product or a recurrence multiplies. */
export function timesOf({ attr }: { readonly attr: Guardable }): "mul" | "weigh" {
  return attr.guarded ? "weigh" : "mul";
}

/** The attribute of a matrix product. */
export function contraction(
  [ofA, ofB, ofResult]: readonly [Layout, Layout, Layout],
  { guarded }: Guardable,
): Attributes["contract"] {
  return Object.assign([ofA, ofB, ofResult] as const, { guarded });
}

/** How many elements or terms a node goes through. */
export function workOf(node: Node): number {
  if (node.kind === "routine") return node.attr.work;
  if (node.kind === "contract") return 2 * product(node.attr[0].dims);
  if (node.kind !== "assemble" && node.kind !== "maximum" && node.kind !== "scatter") {
    return node.size;
  }
  return node.args.reduce((sum, arg) => sum + arg.size, node.size);
}

let traversals = 0;

/** The nodes from position `first` on that `outputs` need, themselves included, in tape order. */
export function ancestors(outputs: readonly Node[], first = 0): Node[] {
  traversals++;
  const visit = traversals;
  const found: Node[] = [];
  let last = first;
  // A breadth-first search, with `found` as its queue. The turn k = −1 enters the outputs.
  for (let k = -1; k < found.length; k++) {
    for (const node of k < 0 ? outputs : found[k].args) {
      if (node.visit === visit || node.id < first) continue;
      node.visit = visit;
      found.push(node);
      last = Math.max(last, node.id);
    }
  }
  // Ids are distinct, so putting each node at the index of its id sorts them in linear time. That
  // pays only if the ids have few gaps.
  if (last - first > 16 * found.length) return found.sort((a, b) => a.id - b.id);
  const placed: (Node | undefined)[] = new Array(last - first + 1);
  for (const node of found) placed[node.id - first] = node;
  let count = 0;
  for (let k = 0; count < found.length; k++) {
    const node = placed[k];
    if (!node) continue;
    found[count] = node;
    count++;
  }
  return found;
}
