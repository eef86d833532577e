/** The fused kernels that convolution and batch normalisation layers run. */
import type { Conv2DAttrs } from "../core.ts";
import type { Tape } from "../../tape/tape.ts";
import { broadcast, commonShape, type Lowerings, type Value } from "../value.ts";
import { CONVOLUTION } from "./convolution.ts";
import { activated, type Activation, type FusedInputs } from "./products.ts";

type Statistics = Record<"x" | "mean" | "variance", Value> & { scale?: Value; offset?: Value };

export const LAYERS = {
  FusedConv2D(
    t: Tape,
    inputs: Record<"x" | "filter", Value> & FusedInputs,
    attrs: Conv2DAttrs & Activation,
  ): Value {
    // A vector has one element for each channel, wherever the channels are.
    const byChannel = (value?: Value) =>
      attrs.dataFormat === "NCHW" && value?.shape.length === 1
        ? { ...value, shape: [value.shape[0], 1, 1] }
        : value;
    return activated(t, CONVOLUTION.Conv2D(t, inputs, attrs), {
      bias: byChannel(inputs.bias),
      preluActivationWeights: byChannel(inputs.preluActivationWeights)!,
    }, attrs);
  },
  /** (x − mean) · scale / √(variance + ε) + offset */
  FusedBatchNorm(
    t: Tape,
    { x, mean, variance, scale, offset }: Statistics,
    { varianceEpsilon }: { varianceEpsilon?: number },
  ): Value {
    const spread = (value: Value) => broadcast(t, value, commonShape(value.shape, x.shape));
    const root = t.map("rsqrt", t.add(variance.node, varianceEpsilon ?? 0.001));
    const standard = t.mul(t.sub(x.node, spread(mean)), spread({ ...variance, node: root }));
    const scaled = scale ? t.mul(standard, spread(scale)) : standard;
    return {
      node: offset ? t.add(scaled, spread(offset)) : scaled,
      shape: x.shape,
      dtype: "float32",
    };
  },
} satisfies Lowerings;
