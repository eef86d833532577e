/** How the rest of a tape reads each node. */
import { type Layout, product, repeats, sameLayout } from "../tape/layout.ts";
import { type Node, Stage } from "../tape/node.ts";
import { costOf } from "../tape/operations.ts";

/** A node up to this size becomes straight-line code on scalars. */
export const SCALAR_SIZE = 8;
/** An axis up to this long is unrolled: the coordinates of a point, say. */
export const SHORT_AXIS = 4;

export interface Demand {
  /** Whether fusing the node would compute some of its elements more than once. */
  isReread: boolean;
  /** The latest stage at which the node is read. */
  latestStage: Stage;
  /** The distinct layouts through which it is read. Undefined stands for each element in order. */
  readonly walks: (Layout | undefined)[];
  /** The same, but an elementwise reader that may be fused is replaced by its own readers. */
  readonly distantWalks: (Layout | undefined)[];
}

/** The demand on each node that is larger than `SCALAR_SIZE`. `nodes` are in tape order. */
export function demands(nodes: readonly Node[]): Map<Node, Demand> {
  const result = new Map<Node, Demand>();
  for (const node of nodes) {
    if (node.size <= SCALAR_SIZE) continue;
    result.set(node, { isReread: false, latestStage: Stage.constant, walks: [], distantWalks: [] });
  }
  for (const node of nodes.toReversed()) {
    const own = result.get(node);
    const isCostly = node.kind === "map" && costOf(node.attr) > 1;
    if (own) own.isReread ||= overlaps(isCostly ? own.distantWalks : own.walks, node.size);

    node.args.forEach((arg, k) => {
      const demand = result.get(arg);
      if (!demand) return;
      // A later stage that reads a view reads its source.
      const readAt = node.kind === "view" && own
        ? Math.max(own.latestStage, node.stage)
        : node.stage;
      demand.latestStage = Math.max(demand.latestStage, readAt) as Stage;
      if (node.kind === "view" && !own) demand.isReread = true;
      const walk = walkOf(node, k);
      const passesOn = node.kind === "map" && !own!.isReread && own!.walks.length > 0;
      note(demand.walks, walk);
      for (const distant of passesOn ? own!.distantWalks : [walk]) {
        note(demand.distantWalks, distant);
      }
    });
  }
  return result;
}

/**
 * The layout through which `reader` reads its argument k, or undefined if it reads each element
 * once in order. A broadcast along a short axis counts as that, because it is unrolled.
 */
function walkOf(reader: Node, k: number): Layout | undefined {
  const layout = reader.kind === "view"
    ? reader.attr
    : reader.kind === "contract" && reader.attr[k];
  if (!layout) return undefined;
  const count = repeats(layout);
  const isWhole = product(layout.dims) === count * reader.args[k].size;
  return count > 1 && count <= SHORT_AXIS && isWhole ? undefined : layout;
}

/** Past this many walks a node counts as reread, which keeps the lists short. */
const MANY_WALKS = 16;

function note(walks: (Layout | undefined)[], walk: Layout | undefined): void {
  if (walks.length > MANY_WALKS) return;
  if (!walks.some((known) => known && walk ? sameLayout(known, walk) : known === walk)) {
    walks.push(walk);
  }
}

function overlaps(walks: readonly (Layout | undefined)[], size: number): boolean {
  return walks.length > MANY_WALKS ||
    walks.reduce((sum, walk) => sum + (walk ? product(walk.dims) : size), 0) > size;
}
