/** Linear solves, Cholesky factors and determinants of n × n matrices, whose derivatives reuse the factor. */
import { Factor } from "../../linalg/ldl/factor.ts";
import { denseSupernodes } from "../../linalg/ldl/supernodes.ts";
import { factoriseLu, solveLu } from "../../linalg/lu.ts";
import { sameItems } from "../layout.ts";
import { contraction, type Guardable, isFill, type Node } from "../node.ts";
import type { Tape } from "../tape.ts";
import type { Routine } from "./routine.ts";

const orderOf = ({ size }: { size: number }) => Math.round(Math.sqrt(size));

/** A matrix as it is, or transposed. */
type Operand = Node | { readonly transposed: Node };

/** The product of an n × k matrix and a k × m one. */
function product(
  t: Tape,
  [n, k, m]: number[],
  a: Operand,
  b: Operand,
  guard: Guardable = {},
): Node {
  const dims = [n, k, m];
  const layout = (strides: number[]) => ({ dims, strides, offset: 0 });
  const [left, ofLeft] = "transposed" in a ? [a.transposed, [1, n, 0]] : [a, [k, 1, 0]];
  const [right, ofRight] = "transposed" in b ? [b.transposed, [0, 1, k]] : [b, [0, m, 1]];
  if (isFill(left, 0) || isFill(right, 0)) return t.fill(0, n * m);
  return t.contract(
    n * m,
    left,
    right,
    contraction([layout(ofLeft), layout(ofRight), layout([m, 0, 1])], guard),
  );
}

function squareProduct(t: Tape, n: number, factors: Operand[], guard: Guardable = {}): Node {
  return factors.reduce((a, b) => product(t, [n, n, n], a, b, guard)) as Node;
}

function transpose(t: Tape, A: Node): Node {
  const n = orderOf(A);
  return t.view(A, { dims: [n, n], strides: [1, n], offset: 0 });
}

/** The matrix whose entry (i, j) is `entry(i − j)`. */
function banded(t: Tape, n: number, entry: (below: number) => number): Node {
  return t.data(new Float64Array(n * n).map((_, k) => entry(Math.floor(k / n) - k % n)));
}

/** One routine of each kind and size, so that the tape can share equal nodes. */
function shared(t: Tape, key: string, make: () => Routine): Routine {
  if (!t.routines.has(key)) t.routines.set(key, make());
  return t.routines.get(key)!;
}

/**
 * A gradient and the products with its Hessian are separate programs, which would each factorise the
 * same matrix. So a routine whose result follows from its first argument remembers its last one.
 */
function remembering(bind: Routine["bind"]): Routine["bind"] {
  let last: { matrix: Float64Array; result: Float64Array } | undefined;
  return (machine) => {
    const run = bind(machine);
    return (args, out) => {
      if (last && sameItems(last.matrix, args[0].data)) return out.data.set(last.result);
      run(args, out);
      last ??= { matrix: new Float64Array(args[0].length), result: new Float64Array(out.length) };
      last.matrix.set(args[0].data);
      last.result.set(out.data);
    };
  };
}

/** A copy in memory. The compiler would otherwise compute a cheap operand again inside a product. */
function stored(t: Tape, node: Node): Node {
  const routine = shared(t, `copy ${node.size}`, () => ({
    work: node.size,
    roundings: 1,
    bind: () => ([source], out) => out.data.set(source.data),
    forward: (_t, _node, [tangent]) => tangent,
    reverse: (_t, _node, adjoint) => [adjoint],
  }));
  return isFill(node, 0) ? node : t.routine(node.size, routine, [node]);
}

/** A factor only saves work: whatever reads it also reads A, and has the rules for that. */
function luOf(t: Tape, A: Node): Node {
  const n = orderOf(A);
  const routine = shared(t, `lu ${n}`, () => ({
    work: n ** 3 / 3,
    roundings: n,
    bind: remembering(() => ([matrix], out) => factoriseLu(n, matrix, out)),
    forward: (t, node) => t.fill(0, node.size),
    reverse: () => [],
  }));
  return t.routine(n * n + n, routine, [A]);
}

interface SolveOptions extends Guardable {
  /** Whether Aᵀ takes the place of A. */
  readonly isTransposed?: boolean;
}

/** X = A⁻¹B, so that Ẋ = A⁻¹(Ḃ − ȦX). If `guarded`, a zero column of B gives zeros whatever A is. */
export function solution(t: Tape, A: Node, B: Node, options: SolveOptions = {}): Node {
  const { isTransposed = false, guarded = false } = options;
  const n = orderOf(A);
  const count = B.size / n;
  const routine = shared(t, `solve ${n} ${count} ${isTransposed} ${guarded}`, () => ({
    work: n * n * count,
    roundings: 10 * n,
    bind({ workspace }) {
      const column = workspace.vector(n);
      return ([, right, factor], out) => {
        solveLu(factor, right, out, column, { isTransposed });
        if (guarded) keepZeroColumns(right.data, out.data, count);
      };
    },
    forward(t, X, [ofA, ofB]) {
      const change = product(
        t,
        [n, n, count],
        isTransposed ? { transposed: ofA } : ofA,
        X,
        options,
      );
      return solution(t, X.args[0], t.sub(ofB, change), options);
    },
    reverse(t, X, adjoint, { wanted: [wantsA], guarded }) {
      const ofB = solution(t, X.args[0], adjoint, { isTransposed: !isTransposed, guarded });
      if (!wantsA) return [undefined, ofB];
      const [left, right] = isTransposed ? [X, ofB] : [ofB, X];
      return [
        product(t, [n, count, n], t.map("neg", left), { transposed: right }, { guarded }),
        ofB,
      ];
    },
  }));
  return t.routine(B.size, routine, [A, B, luOf(t, A)]);
}

/** Clears each of the `count` columns of X that is zero in B. */
function keepZeroColumns(B: Float64Array, X: Float64Array, count: number): void {
  for (let j = 0; j < count; j++) {
    let at = j;
    while (at < B.length && B[at] === 0) at += count;
    if (at < B.length) continue;
    for (at = j; at < B.length; at += count) X[at] = 0;
  }
}

/** X = A⁻¹, so that Ẋ = −XȦX, which runs on the compiler's blocked products. */
function inverse(t: Tape, A: Node): Node {
  const n = orderOf(A);
  const routine = shared(t, `inverse ${n}`, () => ({
    work: n ** 3,
    roundings: 10 * n,
    bind: remembering(({ workspace }) => {
      const column = workspace.vector(n);
      const identity = workspace.vector(n * n);
      for (let i = 0; i < n; i++) identity.data[i * n + i] = 1;
      return ([, factor], out) => solveLu(factor, identity, out, column, { isTransposed: false });
    }),
    forward: (t, X, [ofA]) => t.map("neg", squareProduct(t, n, [X, stored(t, ofA), X])),
    reverse(t, X, adjoint, guard) {
      const factors = [{ transposed: X }, adjoint, { transposed: X }];
      return [t.map("neg", squareProduct(t, n, factors, guard))];
    },
  }));
  return t.routine(n * n, routine, [A, luOf(t, A)]);
}

/** The L of LLᵀ = S for a symmetric S, so that L̇ = L Φ(L⁻¹ṠL⁻ᵀ), where Φ keeps the lower half (Murray, 2016). */
function lowerFactor(t: Tape, S: Node): Node {
  const n = orderOf(S);
  const lowerHalf = (t: Tape, M: Node) =>
    t.mul(banded(t, n, (below) => below > 0 ? 1 : below === 0 ? 0.5 : 0), M);
  const routine = shared(t, `cholesky ${n}`, () => ({
    work: n ** 3 / 6,
    roundings: 10 * n,
    bind({ workspace }) {
      const factor = new Factor(workspace, denseSupernodes(n));
      return ([matrix], out) => choleskyBy(factor, matrix.data, out.data);
    },
    forward(t, L, [ofS]) {
      const M = inverse(t, L);
      const inner = squareProduct(t, n, [M, ofS, { transposed: M }]);
      return squareProduct(t, n, [L, lowerHalf(t, inner)]);
    },
    reverse(t, L, adjoint, guard) {
      const M = inverse(t, L);
      const inner = squareProduct(t, n, [{ transposed: L }, adjoint], guard);
      return [squareProduct(t, n, [{ transposed: M }, lowerHalf(t, inner), M], guard)];
    },
  }));
  return t.routine(n * n, routine, [S]);
}

/** A matrix that is not positive definite gives NaN. */
function choleskyBy(factor: Factor, S: Float64Array, L: Float64Array): void {
  const { order: n, diagonals } = factor.shape;
  const values = factor.values.data;
  for (let j = 0; j < n; j++) {
    for (let i = j; i < n; i++) values[diagonals[j] + i - j] = S[j * n + i];
  }
  L.fill(factor.factorise(0) ? 0 : NaN);
  if (isNaN(L[0])) return;
  for (let j = 0; j < n; j++) {
    const root = L[j * n + j] = Math.sqrt(values[diagonals[j]]);
    for (let i = j + 1; i < n; i++) L[i * n + j] = root * values[diagonals[j] + i - j];
  }
}

const symmetricPart = (t: Tape, A: Node) => t.mul(0.5, t.add(A, transpose(t, A)));

export function cholesky(t: Tape, A: Node): Node {
  return lowerFactor(t, symmetricPart(t, A));
}

/** log det S = 2 Σ log Lᵢᵢ, whose gradient is S⁻¹. */
export function logDeterminant(t: Tape, A: Node): Node {
  const n = orderOf(A);
  const S = symmetricPart(t, A);
  const routine = shared(t, `logDet ${n}`, () => ({
    work: n,
    roundings: 100 * n,
    bind: () => ([, L], out) => {
      out.data[0] = 0;
      for (let i = 0; i < n; i++) out.data[0] += 2 * Math.log(L.data[i * n + i]);
    },
    forward: (t, { args }, [ofS]) => t.sum(t.mul(inverse(t, args[0]), ofS)),
    reverse(t, { args }, adjoint, { guarded }) {
      const weight = t.view(adjoint, { dims: [n * n], strides: [0], offset: 0 });
      return [t.map(guarded ? "weigh" : "mul", weight, inverse(t, args[0]))];
    },
  }));
  return t.routine(1, routine, [S, lowerFactor(t, S)]);
}
