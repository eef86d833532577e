/** Puts a vector function of plain numbers on the tape, as routines whose derivatives are differences. */
import { contraction, isFill, type Node } from "../../tape/node.ts";
import type { Routine } from "../../tape/routines/routine.ts";
import type { Tape } from "../../tape/tape.ts";
import { OPAQUE_TERMS, OPAQUE_WORK } from "../smooth_model.ts";
import type { Differences } from "./differences.ts";

/** The `count` values at x. They have first and second derivatives, and no third. */
export function differenced(t: Tape, x: Node, differences: Differences, count: number): Node {
  const n = x.size;
  const opaque: Omit<Routine, "bind"> = {
    work: OPAQUE_WORK,
    roundings: OPAQUE_TERMS,
    forward: (t, node) => t.fill(0, node.size),
    reverse: () => [],
  };
  const jacobian: Routine = {
    ...opaque,
    bind: () => ([x], out) => differences.jacobian(x.data, out.data),
  };
  const curvature: Routine = {
    ...opaque,
    bind: () => ([x, w], out) => out.data.set(differences.curvature(x.data, w.data)),
  };
  const J = (t: Tape, x: Node) => t.routine(n * count, jacobian, [x]);
  const H = (t: Tape, args: readonly Node[]) => t.routine(n * n, curvature, args.slice(0, 2));

  // It hands on its last argument, Jᵀw, whose slope in x is the curvature that J alone lacks.
  const pullBack: Routine = {
    work: n,
    roundings: OPAQUE_TERMS,
    bind: () => ([, , product], out) => out.data.set(product.data),
    forward: (t, { args }, [v, , ofProduct]) => t.add(ofProduct, times(t, H(t, args), v, n)),
    reverse: (t, { args }, adjoint) => [times(t, H(t, args), adjoint, n), undefined, adjoint],
  };
  return t.routine(count, {
    ...opaque,
    bind: () => ([x], out) => out.data.set(differences.values(x.data)),
    forward: (t, { args: [x] }, [v]) => times(t, J(t, x), v, count),
    reverse(t, { args: [x] }, w) {
      const product = times(t, J(t, x), w, n, { isTransposed: true });
      return [t.routine(n, pullBack, [x, w, product])];
    },
  }, [x]);
}

/** A matrix that is stored by columns, or its transpose, times v. The product has `size` elements. */
function times(t: Tape, matrix: Node, v: Node, size: number, { isTransposed = false } = {}): Node {
  if (isFill(v, 0)) return t.fill(0, size);
  const layout = (strides: number[]) => ({ dims: [size, v.size], strides, offset: 0 });
  const ofMatrix = layout(isTransposed ? [v.size, 1] : [1, size]);
  const layouts = contraction([ofMatrix, layout([0, 1]), layout([1, 0])], { guarded: true });
  return t.contract(size, matrix, v, layouts);
}
