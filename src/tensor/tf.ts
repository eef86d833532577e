/**
 * tfjs-core, ready to use: the CPU backend, chained methods, and creators that keep their doubles.
 *
 * @module
 */
import "./setup.ts";

export * from "./core.ts";
export { conv1d, conv2d, outerProduct, unsortedSegmentSum } from "./any_rank.ts";
export { add, addN, div, gather, maximum, minimum, mul, sub } from "./checked_ops.ts";
export {
  linspace,
  range,
  scalar,
  tensor,
  tensor1d,
  tensor2d,
  tensor3d,
  tensor4d,
  tensor5d,
  tensor6d,
} from "./creators.ts";
