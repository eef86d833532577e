/** Convolutions, each as one product over a padded copy of the input. tfjs writes `conv1d` with `conv2d`. */
import { backend_util, type Conv2DAttrs } from "../core.ts";
import { contiguous, product, rowMajorStrides } from "../../tape/layout.ts";
import type { Tape } from "../../tape/tape.ts";
import type { Lowerings, Value } from "../value.ts";

type Shape4 = [number, number, number, number];

export const CONVOLUTION = {
  Conv2D(t: Tape, { x, filter }: Record<"x" | "filter", Value>, attrs: Conv2DAttrs): Value {
    const format = backend_util.convertConv2DDataFormat(attrs.dataFormat);
    const info = backend_util.computeConv2DInfo(
      x.shape as Shape4,
      filter.shape as Shape4,
      attrs.strides,
      attrs.dilations,
      attrs.pad,
      attrs.dimRoundingMode,
      false,
      format,
    );
    const { batchSize, inChannels, outChannels, outHeight, outWidth, padInfo: { top, left } } =
      info;
    const height = Math.max(
      top + info.inHeight,
      (outHeight - 1) * info.strideHeight + info.effectiveFilterHeight,
    );
    const width = Math.max(
      left + info.inWidth,
      (outWidth - 1) * info.strideWidth + info.effectiveFilterWidth,
    );
    const isLast = format === "channelsLast";
    const paddedShape = isLast
      ? [batchSize, height, width, inChannels]
      : [batchSize, inChannels, height, width];
    /** The strides of the batch, the rows, the columns and the channels. */
    const stridesOf = (shape: number[]) =>
      (isLast ? [0, 1, 2, 3] : [0, 2, 3, 1]).map((axis) => rowMajorStrides(shape)[axis]);
    const [batch, row, column, channel] = stridesOf(paddedShape);
    const place = {
      dims: x.shape,
      strides: contiguous(paddedShape).strides,
      offset: top * row + left * column,
    };
    const padded = t.assemble(product(paddedShape), [[x.node, place]]);

    const dims = [batchSize, ...filter.shape.slice(0, 3), outHeight, outWidth, outChannels];
    const layout = (strides: number[]) => ({ dims, strides, offset: 0 });
    const [ofBatch, ...ofResult] = stridesOf(info.outShape);
    const node = t.contract(product(info.outShape), padded, filter.node, [
      layout([
        batch,
        row * info.dilationHeight,
        column * info.dilationWidth,
        channel,
        row * info.strideHeight,
        column * info.strideWidth,
        0,
      ]),
      layout([0, ...rowMajorStrides(filter.shape).slice(0, 3), 0, 0, 1]),
      layout([ofBatch, 0, 0, 0, ...ofResult]),
    ]);
    return { node, shape: info.outShape, dtype: "float32" };
  },
} satisfies Lowerings;
