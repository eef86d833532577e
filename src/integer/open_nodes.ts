/** The parts of a tree that are still to be searched, within a limit on their memory. */
import { MAX_BYTES } from "../limits.ts";
import type { Start } from "./search.ts";

/** One bound that a branch has added to those of the branches before it. */
export interface Branch {
  readonly variable: number;
  readonly side: "lower" | "upper";
  readonly limit: number;
  readonly before: Branch | undefined;
}

export interface TreeNode {
  readonly branch: Branch | undefined;
  /** What f cannot go below in it. */
  readonly bound: number;
  /** Where its parent's solve ended, and f there if that was a solution. */
  readonly start: Start;
  readonly value: number;
}

export class OpenNodes {
  /** The least bound of the nodes that there was no room for. */
  forgotten = Infinity;
  /** In falling order of their bounds. Among equals, the newest is last. */
  #nodes: TreeNode[] = [];

  /** By default they may take an eighth of the memory limit. */
  constructor(private readonly mostBytes = MAX_BYTES / 8) {}

  get count(): number {
    return this.#nodes.length;
  }

  get leastBound(): number {
    return this.#nodes.at(-1)?.bound ?? Infinity;
  }

  /** When memory is full, the half with the highest bounds is forgotten. */
  add(node: TreeNode): void {
    const nodes = this.#nodes;
    let [from, to] = [0, nodes.length];
    while (from < to) {
      const middle = from + to >> 1;
      if (nodes[middle].bound >= node.bound) from = middle + 1;
      else to = middle;
    }
    nodes.splice(from, 0, node);
    if (nodes.length * bytesOf(node) <= this.mostBytes) return;
    const dropped = nodes.splice(0, Math.ceil(nodes.length / 2));
    this.forgotten = Math.min(this.forgotten, dropped.at(-1)!.bound);
  }

  takeBest(): TreeNode {
    return this.#nodes.pop()!;
  }
}

/** Its point and multipliers, and about 1 kB for the objects that hold them. */
function bytesOf({ start: { vector, multipliers } }: TreeNode): number {
  return 1024 + 2 * vector.byteLength + (multipliers?.rows.byteLength ?? 0);
}
