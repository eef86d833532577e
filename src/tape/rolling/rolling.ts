/**
 * Rolls up the loops of a tape. Each large group of like nodes becomes one node, whose elements are
 * those of its members end to end, as in operation batching (Neubig, Goldberg and Dyer, 2017).
 * Derivatives, patterns and code then cost by the group, and not by the node.
 */
import { checkpoint } from "../../checkpoint.ts";
import { indexAt, type Layout } from "../layout.ts";
import { contraction, type Node } from "../node.ts";
import type { Part, Tape } from "../tape.ts";
import type { Terms } from "./chains.ts";
import { Groups, isLiteral, isShort } from "./groups.ts";
import { Picks } from "./picks.ts";

/** A smaller group is quicker to compile as scalars than as a loop. */
const LEAST_MEMBERS = 16;
/** A shorter tape is solved before rolling it would pay. */
const LEAST_NODES = 256;

/** Nodes with the values of `outputs`. They are the same nodes if no pattern repeats. */
export function rolledUp(t: Tape, outputs: readonly Node[]): readonly Node[] {
  if (t.length < LEAST_NODES) return outputs;
  const groups = new Groups(outputs);
  if (groups.members.every(({ length }) => length < LEAST_MEMBERS)) return outputs;
  const roller = new Roller(t, groups);
  groups.members.forEach((members, number) => roller.build(members, number));
  return outputs.map((output) => roller.copyOf(output));
}

class Roller {
  /** For each group that has been rolled, or that a rolled one reads: its members end to end. */
  readonly #vectors: (Node | undefined)[];
  /** By id: what stands for each member of a group that has not been rolled. */
  readonly #copies: (Node | undefined)[];
  readonly #picks: Picks;

  constructor(private readonly t: Tape, private readonly groups: Groups) {
    this.#vectors = new Array(groups.members.length);
    this.#copies = new Array(t.length);
    this.#picks = new Picks(t);
  }

  /** Constants and views are left to their readers, which each pick what they need. */
  build(members: readonly Node[], number: number): void {
    const [first] = members;
    if (isLiteral(first) || first.kind === "view") return;
    checkpoint();
    this.t.origin = first.origin;
    const vector = this.groups.termsOf(first)
      ? this.#sums(members)
      : members.length >= LEAST_MEMBERS && this.#batch(members);
    if (vector) this.#vectors[number] = vector;
    else for (const member of members) this.#copies[member.id] = this.#rebuilt(member);
  }

  /** A node with the value of one that was recorded. */
  copyOf(node: Node): Node {
    if (isLiteral(node)) return node;
    if (node.kind === "view") return this.#rebuilt(node);
    const { groups } = this;
    return this.#copies[node.id] ?? this.t.slice(
      this.#vectors[groups.numberOf(node)]!,
      groups.placeOf(node) * node.size,
      node.size,
    );
  }

  #rebuilt(node: Node): Node {
    const { t } = this;
    const { nodes = node.args, isNegated } = this.groups.termsOf(node) ?? {};
    const copies = nodes.map((arg) => this.copyOf(arg));
    if (copies.every((copy, k) => copy === nodes[k])) return node;
    if (!isNegated) return t.rebuild(node, copies);
    return copies.reduce((total, term, k) => t.map(isNegated[k] ? "sub" : "add", total, term));
  }

  /** The op of a group, done once on its members' operands. A layout gains an axis for them. */
  #batch(members: readonly Node[]): Node {
    const { t } = this;
    const [first] = members;
    const args = first.args.map((_, k) => this.#pick(members.map(({ args }) => args[k])));
    const size = members.length * first.size;
    const repeated = ({ dims, strides, offset }: Layout, { size }: Node) => ({
      dims: [members.length, ...dims],
      strides: [size, ...strides],
      offset,
    });
    if (first.kind === "maximum") return t.maximum(size, args[0], repeated(first.attr, first));
    if (first.kind !== "contract") return t.rebuild(first, args);
    const [ofA, ofB, ofResult] = [...first.args, first].map((of, k) => repeated(first.attr[k], of));
    return t.contract(size, args[0], args[1], contraction([ofA, ofB, ofResult], first.attr));
  }

  /** A group of sums as one sum by segments, if enough of their terms are alike. */
  #sums(members: readonly Node[]): Node | undefined {
    const { t } = this;
    const [first] = members;
    const size = members.length * first.size;
    const terms = { nodes: [] as Node[], isNegated: [] as boolean[] };
    const targets: number[] = [];
    const parts: Part[] = [];
    members.forEach((member, place) => {
      const { nodes, isNegated } = this.groups.termsOf(member)!;
      nodes.forEach((term, k) => {
        const layout = member.kind === "assemble" ? member.attr[k] : undefined;
        if (!isShort(term)) return layout && parts.push([this.copyOf(term), layout]);
        terms.nodes.push(term);
        terms.isNegated.push(isNegated?.[k] ?? false);
        for (let i = 0; i < term.size; i++) {
          targets.push(place * member.size + (layout ? indexAt(layout, i) : i));
        }
      });
    });
    const batches = this.#batchesOf(terms);
    if (batches.every(({ length }) => length < LEAST_MEMBERS)) return undefined;

    const values = batches.map((batch) => {
      const picked = this.#pick(batch.map((k) => terms.nodes[k]));
      return terms.isNegated[batch[0]] ? t.map("neg", picked) : picked;
    });
    if (size === 1) {
      const total = (of: Node): Part => [of, { dims: [of.size], strides: [0], offset: 0 }];
      return t.assemble(1, [...values.map(total), ...parts]);
    }
    // The terms of a chain keep their order, so that (x − origin) + y + … loses no digits.
    const ordered = this.#picks.read(t.concatenate(values), orderOf(terms.nodes, batches));
    const indices = Int32Array.from(targets);
    if (first.kind === "map") return this.#picks.addInOrder(size, ordered, indices);
    return t.assemble(size, [this.#picks.write(size, ordered, indices), ...parts]);
  }

  /** The places of the terms, sorted into those that have one group and one sign. */
  #batchesOf(terms: Terms): number[][] {
    const batches = new Map<number, number[]>();
    for (let k = 0; k < terms.nodes.length; k++) {
      const source = this.groups.sourceOf(terms, k);
      if (!batches.get(source)?.push(k)) batches.set(source, [k]);
    }
    return [...batches.values()];
  }

  /** Some nodes of one group, end to end. */
  #pick(nodes: readonly Node[]): Node {
    const [first] = nodes;
    const { size } = first;
    if (nodes.every((node) => node === first)) {
      const layout = { dims: [nodes.length, size], strides: [0, 1], offset: 0 };
      return this.t.view(this.copyOf(first), layout);
    }
    if (isLiteral(first)) return this.t.data(valuesOf(nodes));
    const indices = new Int32Array(nodes.length * size);
    nodes.forEach((node, k) => {
      const source = node.kind === "view" ? node.args[0] : node;
      const start = this.groups.placeOf(source) * source.size;
      for (let i = 0; i < size; i++) {
        indices[k * size + i] = start + (node.kind === "view" ? indexAt(node.attr, i) : i);
      }
    });
    const source = first.kind === "view" ? first.args[0] : first;
    return this.#picks.read(this.#vectorOf(this.groups.numberOf(source)), indices, size);
  }

  #vectorOf(number: number): Node {
    const members = this.groups.members[number];
    const [first] = members;
    return this.#vectors[number] ??= isLiteral(first) || first.kind === "view"
      ? this.#pick(members)
      : this.t.concatenate(members.map((member) => this.copyOf(member)));
  }
}

/** The elements of constants of one size, end to end. */
function valuesOf(literals: readonly Node[]): Float64Array {
  const { size } = literals[0];
  const values = new Float64Array(literals.length * size);
  literals.forEach((node, k) => {
    if (node.kind === "data") values.set(node.attr, k * size);
    else values.fill(node.attr as number, k * size, (k + 1) * size);
  });
  return values;
}

/** Where each element of the terms lies, when they are laid end to end batch by batch. */
function orderOf(terms: readonly Node[], batches: readonly number[][]): Int32Array {
  const starts = new Int32Array(terms.length + 1);
  terms.forEach(({ size }, k) => starts[k + 1] = starts[k] + size);
  const order = new Int32Array(starts[terms.length]);
  let at = 0;
  for (const batch of batches) {
    for (const k of batch) for (let i = starts[k]; i < starts[k + 1]; i++) order[i] = at++;
  }
  return order;
}
