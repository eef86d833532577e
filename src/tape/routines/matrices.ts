/** Linear solves, Cholesky factors and determinants of n × n matrices, whose derivatives reuse the factor. */
import { Definite, isSymmetric } from "../../linalg/definite.ts";
import { areEqual } from "../../linalg/loops.ts";
import { Lu } from "../../linalg/lu.ts";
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

const symmetricPart = (t: Tape, A: Node) => t.mul(0.5, t.add(A, transpose(t, A)));

/** Φ(A): the lower triangle of A, with its diagonal halved. */
function lowerHalf(t: Tape, A: Node): Node {
  const n = orderOf(A);
  const diagonals = t.data(new Float64Array(2 * n).fill(1, n).fill(0.5, n, n + 1));
  return t.mul(t.view(diagonals, { dims: [n, n], strides: [1, -1], offset: n }), A);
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
      if (last && areEqual(last.matrix, args[0].data)) return out.data.set(last.result);
      run(args, out);
      last ??= { matrix: new Float64Array(args[0].length), result: new Float64Array(out.length) };
      last.matrix.set(args[0].data);
      last.result.set(out.data);
    };
  };
}

/** A factor only saves work: whatever reads it also reads A, and has the rules for that. */
const NO_DERIVATIVES: Pick<Routine, "forward" | "reverse"> = {
  forward: (t, node) => t.fill(0, node.size),
  reverse: () => [],
};

function definiteFactorisation(t: Tape, n: number): Routine {
  return shared(t, `ldl ${n}`, () => ({
    work: n ** 3 / 3,
    roundings: n,
    isFactorisation: true,
    bind: remembering(({ workspace }) => {
      const definite = new Definite(workspace, n);
      return ([matrix], out) => definite.factorise(matrix, out);
    }),
    ...NO_DERIVATIVES,
  }));
}

/** The LDLᵀ factor of A's symmetric part. */
function definiteFactorOf(t: Tape, A: Node): Node {
  const n = orderOf(A);
  return t.routine(n * n + n, definiteFactorisation(t, n), [A]);
}

/**
 * The LU factor of A. If A turns out to be symmetric and positive definite, that is its LDLᵀ factor,
 * which is remembered, so that `solve` and `logDet` make it only once.
 */
function luOf(t: Tape, A: Node): Node {
  const n = orderOf(A);
  const definite = definiteFactorisation(t, n);
  const pivoted = shared(t, `pivoted ${n}`, () => ({
    work: 2 * n ** 3 / 3,
    roundings: n,
    isFactorisation: true,
    bind: remembering(({ workspace }) => {
      const lu = new Lu(workspace, n);
      return ([matrix], out) => lu.factorise(matrix, out);
    }),
    ...NO_DERIVATIVES,
  }));
  const routine = shared(t, `lu ${n}`, () => ({
    ...pivoted,
    bind(machine) {
      const [asDefinite, withPivots] = [definite.bind(machine), pivoted.bind(machine)];
      return (args, out) => {
        const mayBeDefinite = isSymmetric(args[0].data, n);
        if (mayBeDefinite) asDefinite(args, out);
        if (!mayBeDefinite || isNaN(out.data[0])) withPivots(args, out);
      };
    },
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
    work: 2 * n * n * count,
    roundings: 10 * n,
    bind({ workspace }) {
      const lu = new Lu(workspace, n, count);
      return ([, right, factor], out) => {
        lu.solve(factor, right, out, { isTransposed });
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

/** The L of LLᵀ = S, where S is A's symmetric part. With M = L⁻¹, L̇ = L Φ(MṠMᵀ) (Murray, 2016). */
export function cholesky(t: Tape, A: Node): Node {
  const n = orderOf(A);
  const routine = shared(t, `cholesky ${n}`, () => ({
    work: n * n,
    roundings: 10 * n,
    bind({ workspace }) {
      const definite = new Definite(workspace, n);
      return ([, factor], out) => definite.root(factor, out);
    },
    forward: (t, L, [ofA]) => squareProduct(t, n, [L, whitened(t, inverseRoot(t, L.args[0]), ofA)]),
    reverse(t, L, adjoint, guard) {
      const inner = squareProduct(t, n, [{ transposed: L }, adjoint], guard);
      return [adjointOfWhitened(t, inverseRoot(t, L.args[0]), inner, guard)];
    },
  }));
  return t.routine(n * n, routine, [A, definiteFactorOf(t, A)]);
}

/** M = L⁻¹, so that Ṁ = −Φ(MṠMᵀ) M. */
function inverseRoot(t: Tape, A: Node): Node {
  const n = orderOf(A);
  const routine = shared(t, `inverse root ${n}`, () => ({
    work: n ** 3 / 3,
    roundings: 10 * n,
    bind: remembering(({ workspace }) => {
      const definite = new Definite(workspace, n);
      return ([, factor], out) => definite.inverseRoot(factor, out);
    }),
    forward: (t, M, [ofA]) => t.map("neg", squareProduct(t, n, [whitened(t, M, ofA), M])),
    reverse(t, M, adjoint, guard) {
      const inner = squareProduct(t, n, [adjoint, { transposed: M }], guard);
      return [t.map("neg", adjointOfWhitened(t, M, inner, guard))];
    },
  }));
  return t.routine(n * n, routine, [A, definiteFactorOf(t, A)]);
}

/** Φ(MEMᵀ), for the symmetric part of E. */
function whitened(t: Tape, M: Node, E: Node): Node {
  return lowerHalf(t, squareProduct(t, orderOf(M), [M, symmetricPart(t, E), { transposed: M }]));
}

function adjointOfWhitened(t: Tape, M: Node, adjoint: Node, guard: Guardable): Node {
  const factors = [{ transposed: M }, lowerHalf(t, adjoint), M];
  return symmetricPart(t, squareProduct(t, orderOf(M), factors, guard));
}

/** X = S⁻¹, so that Ẋ = −XṠX. */
function inverse(t: Tape, A: Node): Node {
  const n = orderOf(A);
  const routine = shared(t, `inverse ${n}`, () => ({
    work: n ** 3 / 3,
    roundings: 10 * n,
    bind: remembering(({ workspace }) => {
      const definite = new Definite(workspace, n);
      return ([, M], out) => definite.inverse(M, out);
    }),
    forward: (t, { args }, [ofA]) => t.map("neg", betweenInverses(t, args[0], ofA)),
    reverse: (t, { args }, adjoint) => [t.map("neg", betweenInverses(t, args[0], adjoint))],
  }));
  return t.routine(n * n, routine, [A, inverseRoot(t, A)]);
}

/** Y = XEX for the symmetric part of E, so that Ẏ = XĖX − XṠY − YṠX. A zero E gives zeros whatever A is. */
function betweenInverses(t: Tape, A: Node, E: Node): Node {
  const n = orderOf(A);
  /** −XWY − YWX, for the symmetric part of W. It is its own adjoint. */
  function throughInverses(t: Tape, Y: Node, W: Node, guard?: Guardable): Node {
    const factors = [inverse(t, Y.args[0]), symmetricPart(t, W), Y];
    return t.mul(-2, symmetricPart(t, squareProduct(t, n, factors, guard)));
  }
  const routine = shared(t, `between inverses ${n}`, () => ({
    work: 2 * n ** 3,
    roundings: 10 * n,
    bind({ workspace }) {
      const definite = new Definite(workspace, n);
      const spare = workspace.vector(n * n);
      return ([, middle, M], out) => {
        if (middle.data.every((entry) => entry === 0)) out.data.fill(0);
        else definite.betweenInverses(M, middle, out, spare);
      };
    },
    forward: (t, Y, [ofA, ofE]) =>
      t.add(betweenInverses(t, Y.args[0], ofE), throughInverses(t, Y, ofA)),
    reverse: (t, Y, adjoint, guard) => [
      throughInverses(t, Y, adjoint, guard),
      betweenInverses(t, Y.args[0], adjoint),
    ],
  }));
  return isFill(E, 0) ? E : t.routine(n * n, routine, [A, E, inverseRoot(t, A)]);
}

/** log det S = Σ log Dᵢᵢ, whose gradient is S⁻¹. */
export function logDeterminant(t: Tape, A: Node): Node {
  const n = orderOf(A);
  const routine = shared(t, `logDet ${n}`, () => ({
    work: n,
    roundings: 100 * n,
    bind: () => ([, factor], out) => {
      out.data[0] = 0;
      for (let i = 0; i < n; i++) out.data[0] += Math.log(factor.data[i * n + i]);
    },
    forward: (t, { args }, [ofA]) => t.sum(t.mul(inverse(t, args[0]), ofA)),
    reverse(t, { args }, adjoint, { guarded }) {
      const weight = t.view(adjoint, { dims: [n * n], strides: [0], offset: 0 });
      return [t.map(guarded ? "weigh" : "mul", weight, inverse(t, args[0]))];
    },
  }));
  return t.routine(1, routine, [A, definiteFactorOf(t, A)]);
}
