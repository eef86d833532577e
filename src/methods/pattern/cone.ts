/** The edges of a polyhedral cone, by the double description method (Motzkin et al., 1953). */
import { combination, inner, normalised, scaled } from "../../linalg/arrays.ts";
import { DEPENDENT } from "../../linalg/span.ts";

/** A cone can have exponentially many edges. Past this many, the method gives up. */
const MAX_EDGES = 1000;

interface Edge {
  readonly direction: Float64Array;
  /** Bit k is set when the edge lies in the plane of normal k. */
  readonly planes: bigint;
}

/**
 * Directions whose sums with weights ≥ 0 are all of { d in span(space) : normal · d ≤ 0 }. The
 * cone starts as the whole space, and is cut by one normal at a time.
 */
export function coneGenerators(
  space: readonly Float64Array[],
  normals: readonly Float64Array[],
): Float64Array[] | undefined {
  let lines = [...space];
  let edges: Edge[] = [];
  for (const [k, normal] of normals.entries()) {
    const plane = 1n << BigInt(k);
    const speed = (d: Float64Array) => inner(normal, d);
    /** The point of the plane on the line through a and b. */
    const meet = (a: Float64Array, b: Float64Array) =>
      normalised(
        combination(a.length, [a, b], [Math.abs(speed(b)), -Math.sign(speed(b)) * speed(a)]),
      );
    const [steepest] = lines.toSorted((a, b) => Math.abs(speed(b)) - Math.abs(speed(a)));

    if (steepest && Math.abs(speed(steepest)) > DEPENDENT) {
      // The plane cuts a line in two. One half is a new edge, and all else slides along it.
      lines = lines.filter((line) => line !== steepest).map((line) => meet(line, steepest));
      edges = edges.map(({ direction, planes }) => ({
        direction: meet(direction, steepest),
        planes: planes | plane,
      }));
      edges.push({ direction: scaled(-Math.sign(speed(steepest)), steepest), planes: plane - 1n });
      continue;
    }
    const side = (sign: number) =>
      edges.filter(({ direction }) =>
        (Math.abs(speed(direction)) > DEPENDENT ? Math.sign(speed(direction)) : 0) === sign
      );
    const inside = side(-1);
    const next = [...inside, ...side(0).map((edge) => ({ ...edge, planes: edge.planes | plane }))];
    for (const cut of side(1)) {
      for (const kept of inside) {
        // Two edges bound a common face only if no third lies in all the planes that they share.
        const shared = cut.planes & kept.planes;
        if (
          edges.some((edge) => edge !== cut && edge !== kept && (edge.planes & shared) === shared)
        ) continue;
        next.push({ direction: meet(kept.direction, cut.direction), planes: shared | plane });
      }
      if (next.length > MAX_EDGES) return undefined;
    }
    edges = next;
  }
  return [
    ...edges.map(({ direction }) => direction),
    ...lines.flatMap((line) => [line, scaled(-1, line)]),
  ];
}
