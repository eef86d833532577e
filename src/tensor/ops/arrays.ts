/** Small ops that are a few tfjs ops each. */
import * as core from "../core.ts";
import type { Tensor } from "../tensors.ts";
import { asTensor, type Operand, recorded, refuse } from "./operands.ts";

/** Each element less the one before it, along an axis. By default that is the last. */
export function diff(x: Operand, axis: number = -1): Tensor {
  return recorded("diff", () => {
    const values = asTensor("diff's x", x);
    const { shape, rank } = values;
    if (rank === 0) refuse("diff's x", x, "Give a tensor with at least one axis.");
    if (!Number.isInteger(axis) || axis < -rank || axis >= rank) {
      refuse("diff's axis", axis, `Give an integer from ${-rank} to ${rank - 1}.`);
    }
    const size = shape.with(axis, Math.max(0, shape.at(axis)! - 1));
    const begin = shape.map(() => 0);
    return core.sub(core.slice(values, begin.with(axis, 1), size), core.slice(values, begin, size));
  });
}

/** The cross product along the last axis, which has 3 elements. The other axes broadcast. */
export function cross(a: Operand, b: Operand): Tensor {
  return recorded("cross", () => {
    const [[ax, ay, az], [bx, by, bz]] = Object.entries({ a, b }).map(([name, operand]) => {
      const vectors = asTensor(`cross's ${name}`, operand);
      if (vectors.shape.at(-1) !== 3) {
        refuse(`cross's ${name}`, vectors, "Its last axis must have 3 elements.");
      }
      return core.unstack(vectors, vectors.rank - 1);
    });
    const minor = (p: Tensor, q: Tensor, r: Tensor, s: Tensor) =>
      core.sub(core.mul(p, q), core.mul(r, s));
    const parts = [minor(ay, bz, az, by), minor(az, bx, ax, bz), minor(ax, by, ay, bx)];
    return core.stack(parts, parts[0].rank);
  });
}
