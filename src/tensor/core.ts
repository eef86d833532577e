/** tfjs-core. The version is written here so that a clone can be imported by its path alone. */
export * from "npm:@tensorflow/tfjs-core@4.22.0";
// The types of the chained methods. Unlike an empty import, this survives `deno pack`.
export type * from "npm:@tensorflow/tfjs-core@4.22.0/dist/public/chained_ops/register_all_chained_ops.d.ts";
