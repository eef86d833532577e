/** Readies tfjs-core on import: a CPU backend without its banner, and the chained methods. */
import { MathBackendCPU } from "npm:@tensorflow/tfjs-backend-cpu@4.22.0";
import { add, div, gather, maximum, minimum, mul, sub } from "./checked_ops.ts";
import * as core from "./core.ts";
import { withShortcut } from "./shortcuts.ts";

// Each instance of the backend prints a banner on its first use.
Object.defineProperty(MathBackendCPU.prototype, "firstUse", {
  get: () => false,
  set() {},
  configurable: true,
});

/** The ops whose chained form passes the tensor as the first argument. */
const DIRECT = `abs acos acosh add all any argMax argMin asin asinh atan atan2 atanh avgPool
  batchToSpaceND batchNorm broadcastTo ceil clipByValue conv1d conv2d conv2dTranspose cos cosh
  cumprod cumsum depthToSpace depthwiseConv2d dilation2d div divNoNan dot elu equal erf
  euclideanNorm exp expandDims expm1 fft floor floorDiv gather greater greaterEqual ifft irfft
  isFinite isInf isNaN leakyRelu less lessEqual localResponseNormalization log log1p logSigmoid
  logSoftmax logSumExp logicalAnd logicalNot logicalOr logicalXor matMul max maxPool maximum mean min
  minimum mirrorPad mod mul neg norm notEqual oneHot onesLike pad pool pow prelu prod reciprocal relu
  relu6 reshape reverse rfft round rsqrt selu separableConv2d sigmoid sign sin sinh slice softmax
  softplus spaceToBatchND split sqrt square squaredDifference squeeze step stridedSlice sub sum tan
  tanh tile topk transpose unique unsortedSegmentSum unstack zerosLike`.split(/\s+/);

type Method = (x: core.Tensor, ...args: never[]) => unknown;
type Others = core.Tensor | core.Tensor[];

const reshaped: Method = (x, ...shape: number[]) => core.reshape(x, shape);
const flattened: Method = (x) => core.reshape(x, [x.size]);

const METHODS: Record<string, Method> = {
  ...Object.fromEntries(DIRECT.map((name) => [name, withShortcut(name, core[name as "abs"])])),
  ...{ add, div, gather, maximum, minimum, mul, sub },
  asScalar: reshaped,
  as1D: flattened,
  as2D: reshaped,
  as3D: reshaped,
  as4D: reshaped,
  as5D: reshaped,
  flatten: flattened,
  reshapeAs: (x, other: core.Tensor) => core.reshape(x, other.shape),
  asType: core.cast,
  toBool: (x) => core.cast(x, "bool"),
  toFloat: (x) => core.cast(x, "float32"),
  toInt: (x) => core.cast(x, "int32"),
  concat: (x, others: Others, axis: number) => core.concat([x].concat(others), axis),
  stack: (x, others: Others, axis: number) => core.stack([x].concat(others), axis),
  where: (x, condition: core.Tensor, other: core.Tensor) => core.where(condition, x, other),
  resizeBilinear: core.image.resizeBilinear as Method,
  resizeNearestNeighbor: core.image.resizeNearestNeighbor as Method,
};

// The builds of tfjs-core that Deno and Node can load have no chained methods, so they are added
// here. If the full @tensorflow/tfjs has already added its own, those are left alone.
const prototype = core.Tensor.prototype as unknown as Record<string, unknown>;
for (const [name, method] of Object.entries(METHODS)) {
  prototype[name] ??= function (this: core.Tensor, ...args: never[]) {
    this.throwIfDisposed();
    return method(this, ...args);
  };
}
