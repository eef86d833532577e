/** Matrix products and `einsum`. */
import { upcastType } from "../core.ts";
import { product, rowMajorStrides } from "../../tape/layout.ts";
import type { Node } from "../../tape/node.ts";
import type { Tape } from "../../tape/tape.ts";
import { broadcastStrides, commonShape, type List, type Lowerings, type Value } from "../value.ts";
import { add, ELEMENTWISE } from "./elementwise.ts";

type Operands = { a: Value; b: Value };
type Transposes = { transposeA: boolean; transposeB: boolean };

function matMul(t: Tape, { a, b }: Operands, { transposeA, transposeB }: Transposes): Value {
  const batch = commonShape(a.shape.slice(0, -2), b.shape.slice(0, -2));
  /** The extents and strides of the rows and columns, and the strides of the batch. */
  const matrix = ({ shape }: Value, { transposed }: { transposed: boolean }) => {
    const extents = shape.slice(-2);
    const strides = [extents[1], 1];
    const outer = broadcastStrides(shape.slice(0, -2), batch).map((s) => s * product(extents));
    return transposed ? [extents.reverse(), strides.reverse(), outer] : [extents, strides, outer];
  };
  const [[rows, terms], ofA, batchA] = matrix(a, { transposed: transposeA });
  const [[termsOfB, columns], ofB, batchB] = matrix(b, { transposed: transposeB });
  if (a.shape.length < 2 || b.shape.length < 2 || terms !== termsOfB) {
    throw new Error(
      `Error in matMul: inner shapes (${terms}) and (${termsOfB}) of tensors with shapes ` +
        `[${a.shape}] and [${b.shape}] must match. For a vector, use tf.dot.`,
    );
  }
  const shape = [...batch, rows, columns];
  const dims = [...batch, rows, terms, columns];
  const layout = (strides: number[]) => ({ dims, strides, offset: 0 });
  const node = t.contract(product(shape), a.node, b.node, [
    layout([...batchA, ...ofA, 0]),
    layout([...batchB, 0, ...ofB]),
    layout(rowMajorStrides(shape).toSpliced(-1, 0, 0)),
  ]);
  return { node, shape, dtype: a.dtype };
}

/** Contracts the operands from left to right, summing over each letter once nothing needs it. */
function einsum(t: Tape, list: List, { equation }: { equation: string }): Value {
  const operands = Object.values(list);
  const [left, right] = equation.replace(/\s/g, "").split("->");
  const terms = left.split(",").map((term) => [...term]);
  const extents = new Map<string, number>();
  const refuse = (why: string) => new Error(`Error in einsum "${equation}": ${why}.`);
  if (right === undefined || left.includes(".")) throw refuse('it needs "->", and no "..."');
  if (terms.length !== operands.length) throw refuse(`it was given ${operands.length} tensors`);
  terms.forEach((letters, k) => {
    const { shape } = operands[k];
    const fits = (letter: string, axis: number) => {
      const extent = extents.get(letter) ?? shape[axis];
      extents.set(letter, extent);
      return extent === shape[axis];
    };
    if (letters.length !== shape.length || !letters.every(fits)) {
      throw refuse(`the shape [${shape}] does not fit "${letters.join("")}"`);
    }
  });
  if (new Set(right).size < right.length || [...right].some((letter) => !extents.has(letter))) {
    throw refuse("each letter of the output must come once, and from an input");
  }

  const shapeOf = (letters: string[]) => letters.map((letter) => extents.get(letter)!);
  const layout = (letters: string[], domain: string[]) => {
    const own = rowMajorStrides(shapeOf(letters));
    const strideOf = (letter: string) =>
      own.reduce((s, v, k) => letters[k] === letter ? s + v : s, 0);
    return { dims: shapeOf(domain), strides: domain.map(strideOf), offset: 0 };
  };
  let node: Node = operands[0].node;
  let letters = terms[0];
  for (let k = 1; k < Math.max(2, operands.length); k++) {
    const other = terms[k] ?? [];
    const domain = [...new Set([...letters, ...other])];
    const needed = [...right, ...terms.slice(k + 1).flat()];
    const kept = k + 1 < operands.length ? domain.filter((l) => needed.includes(l)) : [...right];
    node = t.contract(product(shapeOf(kept)), node, operands[k]?.node ?? t.fill(1), [
      layout(letters, domain),
      layout(other, domain),
      layout(kept, domain),
    ]);
    letters = kept;
  }
  // In tfjs a product is float32, and a sum of booleans is int32.
  const [{ dtype }] = operands;
  const alone = right.length < terms[0].length ? upcastType(dtype, "int32") : dtype;
  return { node, shape: shapeOf(letters), dtype: operands.length > 1 ? "float32" : alone };
}

const ACTIVATIONS = {
  elu: ELEMENTWISE.Elu,
  leakyrelu: ELEMENTWISE.LeakyRelu,
  prelu: ELEMENTWISE.Prelu,
  relu: ELEMENTWISE.Relu,
  relu6: ELEMENTWISE.Relu6,
  sigmoid: ELEMENTWISE.Sigmoid,
};

/** What a fused kernel takes besides the operands of its product. */
export type FusedInputs = { bias?: Value; preluActivationWeights: Value };
export type Activation = {
  activation: keyof typeof ACTIVATIONS | "linear";
  leakyreluAlpha: number;
};

/** The end of a fused kernel: the bias, and then the activation. */
export function activated(t: Tape, a: Value, inputs: FusedInputs, attrs: Activation): Value {
  const x = inputs.bias ? add(t, { a, b: inputs.bias }) : a;
  if (attrs.activation === "linear") return x;
  const slope = { alpha: attrs.leakyreluAlpha } as never;
  return ACTIVATIONS[attrs.activation](t, { x, alpha: inputs.preluActivationWeights }, slope);
}

export const PRODUCTS = {
  BatchMatMul: matMul,
  Einsum: einsum,
  _FusedMatMul: (t, inputs: Operands & FusedInputs, attrs: Transposes & Activation) =>
    activated(t, matMul(t, inputs, attrs), inputs, attrs),
} satisfies Lowerings;
