/**
 * The ops whose tfjs types ask for one rank, which a variable's type does not have. They check the
 * rank when they run, so here they take any tensor.
 */
import * as core from "./core.ts";

type Loosened<Argument> = Argument extends core.Tensor ? core.Tensor : Argument;

/** An op as tfjs types it, and also on tensors of any rank. */
export type AnyRank<Op extends (...args: never[]) => unknown> =
  & Op
  & (Op extends (...args: infer Args) => unknown
    ? (...args: { [K in keyof Args]: Loosened<Args[K]> }) => core.Tensor
    : never);

/** `tf.outerProduct`, on tensors of any declared rank. */
export const outerProduct: AnyRank<typeof core.outerProduct> = core.outerProduct as never;
/** `tf.conv1d`, on tensors of any declared rank. */
export const conv1d: AnyRank<typeof core.conv1d> = core.conv1d as never;
/** `tf.conv2d`, on tensors of any declared rank. */
export const conv2d: AnyRank<typeof core.conv2d> = core.conv2d as never;
/** `tf.unsortedSegmentSum`, on tensors of any declared rank. */
export const unsortedSegmentSum: AnyRank<typeof core.unsortedSegmentSum> = core
  .unsortedSegmentSum as never;
