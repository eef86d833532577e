/** Special functions, for likelihoods. */
import type { Operation } from "../../tape/operations.ts";
import type { Tensor } from "../tensors.ts";
import { type Operand, primitive } from "./operands.ts";

function elementwise(name: Operation, x: Operand): Tensor {
  return primitive(name, { x }, (t, { node, shape }) => ({ node: t.map(name, node), shape }));
}

/** log Γ(x). It is NaN below 0. */
export function lgamma(x: Operand): Tensor {
  return elementwise("lgamma", x);
}

/** 1 − erf x, with all its digits where that is tiny. */
export function erfc(x: Operand): Tensor {
  return elementwise("erfc", x);
}

/** The logarithm of the standard normal distribution function, accurate far into both tails. */
export function logNormalCdf(x: Operand): Tensor {
  return elementwise("logNormalCdf", x);
}
