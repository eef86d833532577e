/** The directions to poll near the boundary (Ferreira and Ehrhardt, after Lewis and Torczon, 2000). */
import {
  combination,
  inner,
  lengthOf,
  normalised,
  scaled,
  times,
  unit,
} from "../../linalg/arrays.ts";
import { solveDefinite } from "../../linalg/dense.ts";
import { DEPENDENT, Span } from "../../linalg/span.ts";
import { coneGenerators } from "./cone.ts";
import type { Face, Polyhedron } from "./polyhedron.ts";

export interface Pattern {
  /** In the scaled variables. Each is followed by its opposite. */
  readonly directions: readonly Float64Array[];
  /**
   * What must also be polled so that the cone of feasible directions is truly generated: nothing,
   * unless the working set is degenerate. It is undefined if there are too many edges to list.
   */
  edges(): readonly Float64Array[] | undefined;
}

const CACHED_PATTERNS = 256;
/** VᵀV squares the condition of V, so Cholesky serves only columns at least this independent. */
const WELL_SEPARATED = 1e-5;

export class Patterns {
  readonly #cache = new Map<string, Pattern>();

  constructor(private readonly polyhedron: Polyhedron) {}

  /** The pattern for the faces within ε of a point. In a box it is always ±I. */
  near(faces: readonly Face[], epsilon: number): Pattern {
    const working = this.polyhedron.isBox ? [] : faces.filter(({ room }) => room <= epsilon);
    const key = working.map((face) =>
      `${face.row}${face.isUpper ? "u" : "l"}${isTouched(face) ? "=" : ""}`
    ).join();
    let pattern = this.#cache.get(key);
    if (!pattern) {
      if (this.#cache.size >= CACHED_PATTERNS) this.#cache.clear();
      this.#cache.set(key, pattern = this.#build(working));
    }
    return pattern;
  }

  /** [±T ±N ±F ±T₂], all inside the null space of the equalities. */
  #build(working: readonly Face[]): Pattern {
    const { tangents, scales: { length: n } } = this.polyhedron;
    if (working.length === 0) return { directions: withOpposites(tangents), edges: () => [] };
    // A row that is near at both ends counts as an equality, as a true equality always does.
    const isPinned = (face: Face) =>
      working.some((other) => other.row === face.row && other !== face);
    const normals = (faces: readonly Face[]) => faces.map(({ normal }) => normal);
    const pinned = normals(working.filter(isPinned));
    const equalities = new Span(n, pinned);
    const near = working.filter((face) => !isPinned(face));
    const nullSpace = (faces: readonly Face[]) =>
      new Span(n, [...pinned, ...normals(faces)]).complement();

    const T = equalities.complement();
    const N = nullSpace(near);
    const T2 = nullSpace(near.filter(isTouched));
    const V = normals(near).map((normal) => equalities.split(normal).rest)
      .filter((column) => lengthOf(column) > DEPENDENT).map(normalised);
    const span = new Span(n);
    const isSeparated = V.map((column) => span.add(column, WELL_SEPARATED)).every(Boolean);
    const F = isSeparated ? byCholesky(V) : byLeastSquares(V, span);

    const directions = withOpposites(distinct([...T, ...N, ...F, ...T2]));
    let edges: Float64Array[] | undefined | null = isSeparated ? [] : null;
    return { directions, edges: () => edges === null ? edges = coneGenerators(T, V) : edges };
  }
}

function isTouched({ room, rounding }: Face): boolean {
  return room <= 100 * rounding;
}

/** The columns of V(VᵀV)⁻¹: each leaves one face, and runs along all the others. */
function byCholesky(V: readonly Float64Array[]): Float64Array[] {
  if (V.length === 0) return [];
  const gram = V.map((column) => times(V, column));
  return solveDefinite(gram, V).map((row) => normalised(Float64Array.from(row)));
}

/** The same for dependent faces, as the least-squares solutions of Vᵀf = eₖ within their span. */
function byLeastSquares(V: readonly Float64Array[], { basis, dimension }: Span): Float64Array[] {
  const system = new Span(V.length);
  for (const q of basis) system.add(times(V, q), 0);
  return V.map((_, k) =>
    combination(dimension, basis, system.weights(system.split(unit(V.length, k)).along))
  )
    .filter((column) => lengthOf(column) > DEPENDENT).map(normalised);
}

function distinct(directions: readonly Float64Array[]): Float64Array[] {
  const isParallel = (a: Float64Array, b: Float64Array) => {
    const cosine = inner(a, b);
    return Math.abs(cosine) > 0.5 &&
      a.every((value, i) => Math.abs(value - cosine * b[i]) <= 1e-13);
  };
  return directions.filter((d, k) =>
    !directions.some((earlier, j) => j < k && isParallel(earlier, d))
  );
}

/** With a largest element of 1, rows of small integers give directions that lie on one lattice. */
function withOpposites(directions: readonly Float64Array[]): Float64Array[] {
  return directions.flatMap((direction) => {
    const largest = direction.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
    return [scaled(1 / largest, direction), scaled(-1 / largest, direction)];
  });
}
