/**
 * Sorts the nodes of a tape into groups that repeat one pattern. Two nodes are in one group if they
 * do the same thing to operands from the same groups, so no member of a group depends on another.
 */
import { checkpoint } from "../../checkpoint.ts";
import { Interner, mix } from "../interner.ts";
import { sameItems, sameLayout } from "../layout.ts";
import { ancestors, type Node, timesOf } from "../node.ts";
import { OPERATION_CODES } from "../operations.ts";
import { chainsIn, type Terms } from "./chains.ts";

/** A longer vector fills a loop of its own, and is not grouped with others. */
const SHORT = 128;

export const isShort = (node: Node) => node.size <= SHORT;
export const isLiteral = (node: Node) => node.kind === "fill" || node.kind === "data";

export class Groups {
  /** The members of each group, in tape order. A group comes after those of its operands. */
  readonly members: Node[][] = [];
  readonly #numbers: Int32Array;
  readonly #places: Int32Array;
  readonly #chains: ReadonlyMap<Node, Terms>;
  /** For each sum: the groups of its terms, with their signs. How many there are of each is free. */
  readonly #sources = new Map<Node, number[]>();

  constructor(outputs: readonly Node[]) {
    const nodes = ancestors(outputs);
    const { terms, isInner } = chainsIn(nodes, outputs);
    this.#chains = terms;
    this.#numbers = new Int32Array(isInner.length);
    this.#places = new Int32Array(isInner.length);
    const firsts = new Interner<Node>((a, b) => this.#areAlike(a, b));
    for (const node of nodes) {
      if (isInner[node.id]) continue;
      checkpoint();
      const first = this.#mayJoin(node) ? firsts.intern(this.#hashOf(node), node) : node;
      if (first === node) {
        this.#numbers[node.id] = this.members.push([node]) - 1;
      } else {
        this.#numbers[node.id] = this.numberOf(first);
        this.#places[node.id] = this.members[this.numberOf(first)].push(node) - 1;
      }
    }
  }

  /** The number of a node's group. */
  numberOf({ id }: Node): number {
    return this.#numbers[id];
  }

  /** A node's place among the members of its group. */
  placeOf({ id }: Node): number {
    return this.#places[id];
  }

  /** The terms of a node that is a sum: a chain, or an assembly. */
  termsOf(node: Node): Terms | undefined {
    if (node.kind === "assemble") return { nodes: node.args };
    return node.attr === "add" || node.attr === "sub" ? this.#chains.get(node) : undefined;
  }

  /** A number for the group and the sign of a sum's term k. */
  sourceOf({ nodes, isNegated }: Terms, k: number): number {
    return 2 * this.numberOf(nodes[k]) + (isNegated?.[k] ? 1 : 0);
  }

  #mayJoin(node: Node): boolean {
    if (!isShort(node)) return false;
    const { kind } = node;
    if (kind === "map" || kind === "view" || isLiteral(node)) return true;
    return (kind === "assemble" || kind === "maximum" || kind === "contract") &&
      node.args.every(isShort);
  }

  #hashOf(node: Node): number {
    const terms = this.termsOf(node);
    if (terms) {
      const sources = [...new Set(terms.nodes.map((_, k) => this.sourceOf(terms, k)))];
      this.#sources.set(node, sources.sort((a, b) => a - b));
      return sources.reduce(mix, node.size);
    }
    let hash = node.kind === "map" ? mix(node.size, OPERATION_CODES[node.attr]) : node.size;
    for (const arg of node.args) hash = mix(hash, this.numberOf(arg));
    return hash;
  }

  #areAlike(a: Node, b: Node): boolean {
    if (a.size !== b.size) return false;
    if (isLiteral(a) || isLiteral(b)) return isLiteral(a) && isLiteral(b);
    if (a.kind !== b.kind) return false;
    if (this.termsOf(a) || this.termsOf(b)) {
      return sameItems(this.#sources.get(a) ?? [], this.#sources.get(b) ?? []);
    }
    if (a.attr !== b.attr && !haveSameLayouts(a, b)) return false;
    for (let k = 0; k < a.args.length; k++) {
      if (this.numberOf(a.args[k]) !== this.numberOf(b.args[k])) return false;
    }
    // A square must stay one, and a message about a group must name the op of each member.
    return a.kind === "view" ||
      (a.args[0] === a.args[1]) === (b.args[0] === b.args[1]) && a.origin === b.origin;
  }
}

/** For two nodes of one kind. Views may differ, since each element is picked by its own index. */
function haveSameLayouts(a: Node, b: Node): boolean {
  if (a.kind === "maximum") return sameLayout(a.attr, (b as typeof a).attr);
  if (a.kind !== "contract") return a.kind === "view";
  const other = b as typeof a;
  return timesOf(a) === timesOf(other) && a.attr.every((of, k) => sameLayout(of, other.attr[k]));
}
