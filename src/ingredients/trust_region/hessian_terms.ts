/** Reads a constant Hessian off the tape of its products, as a sum of products of matrices. */
import type { Functions } from "../../model/formulation.ts";
import type { curvatureSignatures } from "../../model/lagrangian.ts";
import { compose, contiguous, type Layout, sameLayout } from "../../tape/layout.ts";
import { ancestors, type Node, type NodeOf, Stage } from "../../tape/node.ts";
import type { Tape } from "../../tape/tape.ts";

/** The elements of a node, through a layout whose two axes are rows and columns. */
export interface Matrix {
  readonly node: Node;
  readonly layout: Layout;
}

/** The map W₀, W₁M₀W₀ or W₂M₁W₁M₀W₀, with diagonal weights W. So AᵀA, K and a ridge are terms. */
export interface Term {
  readonly weights: readonly Node[];
  readonly matrices: readonly Matrix[];
}

/** The terms of H, which must be constant. Undefined means that the tape is of another form. */
export function termsOf(
  { tape: t }: Functions,
  { direction: { inputs: { v }, outputs: { product } } }: ReturnType<typeof curvatureSignatures>,
): readonly Term[] | undefined {
  const sums = new Map<Node, readonly Term[]>([[v, [{
    weights: [t.fill(1, v.size)],
    matrices: [],
  }]]]);
  for (const node of ancestors([product])) {
    if (node.stage < Stage.direction || node === v) continue;
    const terms = termsAt(t, node, node.args.map((arg) => sums.get(arg)));
    if (!terms || terms.some(({ matrices }) => matrices.length > 2)) return undefined;
    sums.set(node, terms);
  }
  return sums.get(product);
}

/** The terms of a node, from those of its arguments. A constant argument has none. */
function termsAt(
  t: Tape,
  node: Node,
  [a, b]: (readonly Term[] | undefined)[],
): readonly Term[] | undefined {
  const moving = a ?? b;
  if (!moving) return undefined;
  const other = node.args[a ? 1 : 0];
  const weighted = (terms: readonly Term[], change: (weight: Node) => Node) =>
    terms.map((term) => ({
      ...term,
      weights: term.weights.with(-1, change(term.weights.at(-1)!)),
    }));
  const negated = (terms: readonly Term[]) => weighted(terms, (w) => t.map("neg", w));
  const times = (matrix: Matrix | undefined) =>
    matrix && moving.map(({ weights, matrices }) => ({
      weights: [...weights, t.fill(1, node.size)],
      matrices: [...matrices, matrix],
    }));

  if (node.kind === "contract") return times(matrixOf(node, a ? 0 : 1));
  // A sum and a broadcast are products with a row and a column of ones.
  const isSum = node.kind === "assemble" && node.size === 1 && node.args.length === 1;
  if (isSum || node.kind === "view" && node.args[0].size === 1) {
    const layout = { dims: [node.size, node.args[0].size], strides: [0, 0], offset: 0 };
    return times({ node: t.fill(1), layout });
  }
  if (node.kind !== "map") return undefined;
  switch (node.attr) {
    case "neg":
      return negated(moving);
    case "add":
      return a && b && added(t, a, b);
    case "sub":
      return b && added(t, a ?? [], negated(b));
    case "mul":
    case "weigh":
    case "div":
      return weighted(moving, (w) => t.map(node.attr, w, other));
  }
}

/** The matrix of a product whose argument k is a whole vector, if that is all that the product is. */
function matrixOf({ attr, args, size }: NodeOf<"contract">, k: number): Matrix | undefined {
  const axes = [...attr[2].dims.keys()].filter((axis) => attr[2].dims[axis] > 1)
    .sort((i, j) => attr[2].strides[j] - attr[2].strides[i]);
  const [ofVector, layout, ofResult] = [k, 1 - k, 2].map((part) => {
    const { dims, strides, offset } = attr[part];
    return { dims: axes.map((i) => dims[i]), strides: axes.map((i) => strides[i]), offset };
  });
  const whole = contiguous([size, args[k].size]);
  const isPlain = sameLayout(ofVector, { ...whole, strides: [0, 1] }) &&
    sameLayout(ofResult, { ...whole, strides: [1, 0] });
  if (!isPlain) return undefined;
  const node = args[1 - k];
  const direct = node.kind === "view" && compose(node.attr, layout);
  return direct ? { node: node.args[0], layout: direct } : { node, layout };
}

/** Terms that differ only in their last weight become one. */
function added(t: Tape, first: readonly Term[], second: readonly Term[]): Term[] {
  const sum = [...first];
  for (const { weights, matrices } of second) {
    const like = sum.findIndex((term) =>
      term.matrices.length === matrices.length &&
      term.matrices.every(({ node, layout }, k) =>
        node === matrices[k].node && sameLayout(layout, matrices[k].layout) &&
        term.weights[k] === weights[k]
      )
    );
    if (like < 0) sum.push({ weights, matrices });
    else {
      const last = t.add(sum[like].weights.at(-1)!, weights.at(-1)!);
      sum[like] = { weights: weights.with(-1, last), matrices };
    }
  }
  return sum;
}
