/**
 * tfjs-core, ready to use: the CPU backend, chained methods, and creators that keep their doubles.
 *
 * @module
 */
import "./setup.ts";
// The types of the chained methods. Unlike an empty import, this survives `deno pack`.
export type * from "@tensorflow/tfjs-core/dist/public/chained_ops/register_all_chained_ops.d.ts";

export * from "@tensorflow/tfjs-core";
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
