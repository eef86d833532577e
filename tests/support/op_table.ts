/** One row for each supported op: a function of a 5 × 7 matrix x whose elements lie in (−1, 1). */
import { ops, tf } from "../../mod.ts";
import { wave } from "./functions.ts";

const data = (...shape) => tf.tensor(wave(shape.reduce((a, b) => a * b, 1), 2), shape);
const ints = (values) => tf.tensor(values, undefined, "int32");
const other = (x) => x.reverse().mul(0.7).add(0.013);
const row = (x) => x.slice([1, 0], [1, 7]).reshape([7]);
const positive = (x) => x.add(1.5);
const cube = (x) => x.slice([0, 0], [5, 6]).reshape([5, 2, 3]);
const rows = (names, make) =>
  Object.fromEntries(names.split(" ").map((name) => [name, make(tf[name])]));

/** The key's first word is the name of the op. */
export const OP_TABLE = {
  ...rows(
    "abs acos asin asinh atan cos cosh elu erf exp expm1 leakyRelu logSigmoid neg relu selu " +
      "sigmoid sin sinh softplus square tan tanh clone softmax logSoftmax onesLike zerosLike",
    (op) => (x) => op(x.mul(0.9)),
  ),
  ...rows("log log1p reciprocal rsqrt sqrt", (op) => (x) => op(positive(x))),
  ...rows("ceil floor round sign step", (op) => (x) => op(x.mul(3)).mul(x)),
  acosh: (x) => tf.acosh(x.add(2.5)),
  atanh: (x) => tf.atanh(x.mul(0.8)),
  relu6: (x) => tf.relu6(x.mul(9)),
  prelu: (x) => tf.prelu(x, row(x)),
  clipByValue: (x) => x.clipByValue(-0.3, 0.4),
  ...rows(
    "add sub mul maximum minimum squaredDifference atan2",
    (op) => (x) => op(x, row(other(x))),
  ),
  ...rows("div divNoNan mod", (op) => (x) => op(x.mul(5), positive(row(x)))),
  "mod by a negative": (x) => tf.mod(x.mul(5), row(x).sub(2)),
  floorDiv: (x) => tf.floorDiv(x.mul(9), positive(other(x))).mul(x),
  pow: (x) => tf.pow(positive(x), other(x)),
  "pow with constants": (x) =>
    tf.addN([
      x.pow(3),
      x.pow(0),
      positive(x).pow(-2),
      positive(x).pow(-1.5),
      x.square().add(1).pow(0.7),
    ]),
  addN: (x) => tf.addN([x, x.square(), other(x)]),
  ...rows(
    "equal notEqual less lessEqual greater greaterEqual",
    (op) => (x) => op(x.mul(2).round(), other(x).mul(2).round()).mul(x),
  ),
  ...rows("logicalAnd logicalOr logicalXor", (op) => (x) => op(x.less(0), other(x).less(0)).mul(x)),
  logicalNot: (x) => tf.logicalNot(x.less(0)).mul(x),
  ...rows("isNaN isInf isFinite", (op) => (x) => op(x.round().div(other(x).round())).mul(x)),
  where: (x) => tf.where(row(x).less(0), x.square(), other(x).exp()),
  cast: (x) => x.mul(4).cast("int32").add(x.round().cast("bool")).cast("float32").mul(x),

  ...rows(
    "sum mean max min logSumExp",
    (op) => (x) =>
      tf.concat([
        op(x, 0),
        op(x, -1),
        op(x).reshape([1]),
        op(cube(x), [0, 2], true).flatten(),
        op(cube(x), 2).flatten(),
      ]),
  ),
  prod: (x) => tf.concat([x.prod(0), x.prod(1, true).flatten(), x.add(1.2).prod().reshape([1])]),
  "prod of many": (x) => x.mul(0.3).add(1).flatten().prod(),
  ...rows("all any", (op) => (x) => op(x.less(0.9), 0).mul(x)),
  ...rows("argMax argMin", (op) => (x) => op(x, 0).mul(x).add(op(x, 1).expandDims(1))),
  norm: (x) => tf.stack([x.norm(), x.norm(1), x.norm(Infinity), x.norm("fro", [0, 1])]),
  euclideanNorm: (x) => tf.euclideanNorm(x, 1),
  moments: (x) => tf.concat(Object.values(tf.moments(x, 1))),
  ...rows(
    "cumsum cumprod",
    (op) => (x) =>
      tf.stack([op(x), op(x, 1), op(x, 0, true), op(x, 1, false, true), op(x, 1, true, true)]),
  ),

  matMul: (x) => tf.matMul(x, x, true, false).matMul(data(6, 7), false, true),
  "matMul in batches": (x) => tf.matMul(cube(x), cube(other(x)).slice(0, 1), false, true),
  "fused.matMul": (x) => tf.fused.matMul({ a: x, b: data(7, 7), bias: row(x), activation: "elu" }),
  dot: (x) => tf.dot(x, row(x)).add(tf.dot(row(x), row(x))),
  outerProduct: (x) => tf.outerProduct(row(x), x.flatten()),
  einsum: (x) => tf.einsum("ij,kj->ik", x, other(x)),
  "einsum of one": (x) => tf.einsum("ijk->ki", cube(x)),

  reshape: (x) => x.exp().transpose().reshape([5, -1]).mul(x),
  expandDims: (x) => x.expandDims(-1).mul(x.expandDims(1)),
  squeeze: (x) => x.slice([0, 2], [5, 1]).squeeze(),
  slice: (x) => x.sin().slice([1, 2], [3, -1]),
  stridedSlice: (x) => tf.stridedSlice(x, [4, 0], [0, 7], [-1, 2]),
  "stridedSlice with masks": (x) => tf.stridedSlice(x, [2, 0], [0, 0], [2, -3], 2, 3),
  split: (x) => tf.split(x, [2, -1, 2], 1).reduce((a, b) => a.sum(1, true).mul(b)),
  unstack: (x) => tf.unstack(x, 1).reduce((a, b) => a.mul(b).add(b)),
  concat: (x) => tf.concat([x, data(5, 0), x.square().slice([0, 0], [5, 3])], -1),
  stack: (x) => tf.stack([x, x.square()], 1),
  pad: (x) => x.pad([[1, 2], [0, 3]], 0.25).add(x.pad([[3, 0], [2, 1]])),
  mirrorPad: (x) =>
    x.mirrorPad([[1, 2], [0, 3]], "reflect").add(x.mirrorPad([[3, 0], [2, 1]], "symmetric")),
  tile: (x) => x.tile([2, 3]),
  broadcastTo: (x) => row(x).broadcastTo([2, 3, 7]),
  reverse: (x) => x.reverse(1).mul(x.reverse(0)),
  transpose: (x) => cube(x).transpose([2, 0, 1]),
  diag: (x) => tf.diag(row(x)),
  "linalg.bandPart": (x) => tf.linalg.bandPart(x, 1, 2),

  gather: (x) =>
    tf.concat([x.gather([4, 0, 0], 0).flatten(), x.gather(ints([[6, 1], [1, 2]]), 1).flatten()]),
  "gather in batches": (x) => tf.gather(x, ints([[0, 1], [6, 6], [2, 3], [5, 0], [1, 1]]), 1, 1),
  "gather at indices from x": (x) => x.gather(x.argMax(0)),
  gatherND: (x) =>
    tf.concat([tf.gatherND(x, ints([[0, 6], [3, 2]])), tf.gatherND(x, ints([[4]])).flatten()]),
  scatterND: (x) => tf.scatterND(ints([[3], [0], [3], [1], [5]]), x, [6, 7]),
  tensorScatterUpdate: (x) => tf.tensorScatterUpdate(x.square(), ints([[3], [1]]), x.slice(0, 2)),
  sparseToDense: (x) => tf.sparseToDense(ints([9, 0, 2, 4, 5, 7, 1]), row(x), [11], 0.5),
  unsortedSegmentSum: (x) => tf.unsortedSegmentSum(x, ints([2, 0, 2, -1, 0]), 4),
  "sparse.sparseSegmentSum": (x) =>
    tf.sparse.sparseSegmentSum(x, ints([0, 4, 4, 1]), ints([0, 0, 2, 2])),
  "sparse.sparseSegmentMean": (x) =>
    tf.sparse.sparseSegmentMean(x, ints([0, 4, 4, 1]), ints([0, 0, 2, 2])),

  oneHot: (x) => tf.oneHot(x.argMin(1), 7).mul(x),
  fill: (x) => tf.fill([5, 7], 0.1).mul(x),
  ...rows("ones zeros", (op) => (x) => op([7]).add(x)),
  eye: (x) => tf.eye(5).matMul(x),
  linspace: (x) => tf.linspace(-1, 2, 7).mul(x),
  range: (x) => tf.range(7, 0).mul(x).add(tf.range(0, 14, 2, "int32")),

  ...Object.fromEntries(
    [
      "absoluteDifference",
      "hingeLoss",
      "huberLoss",
      "meanSquaredError",
      "sigmoidCrossEntropy",
      "softmaxCrossEntropy",
    ]
      .map((name) => [`losses.${name}`, (x) => tf.losses[name](other(x).sigmoid(), x.mul(2))]),
  ),
  "losses.logLoss": (x) => tf.losses.logLoss(other(x).sigmoid(), x.sigmoid(), data(5, 7).abs()),
  "losses.cosineDistance": (x) => tf.losses.cosineDistance(other(x), x, 1),
  "losses.computeWeightedLoss": (x) => tf.losses.computeWeightedLoss(x.square(), data(5, 7)),
  conv1d: (x) => tf.conv1d(x, x.slice([0, 0], [4, 7]).reshape([2, 7, 2]), 2, "same"),
  conv2d: (x) =>
    tf.conv2d(cube(x), cube(other(x)).slice([0, 0, 0], [4, 2, 3]).reshape([2, 2, 3, 2]), 1, "same"),
  "fused.conv2d": (x) =>
    tf.fused.conv2d({
      x: x.expandDims(2),
      filter: data(2, 2, 1, 7),
      strides: 1,
      pad: "same",
      bias: row(x),
      activation: "elu",
    }),
  "fused.conv2d with channels first": (x) =>
    tf.fused.conv2d({
      x: x.expandDims(0),
      filter: data(2, 2, 1, 7),
      strides: 1,
      pad: "valid",
      dataFormat: "NCHW",
      bias: row(x),
    }),
  batchNorm: (x) =>
    tf.batchNorm(x.toFloat(), row(other(x)), positive(row(x)), row(x), data(7), 0.01),
  "batchNorm with no scale": (x) => tf.batchNorm(x.toFloat(), other(x), positive(x)),
  "conv2d with dilation": (x) =>
    tf.conv2d(x.expandDims(2), data(2, 3, 1, 2), 1, "valid", "NHWC", 2),
  "ops.lgamma": (x) => ops.lgamma(positive(x)),
  "ops.erfc": (x) => ops.erfc(x.mul(2)),
  "ops.logNormalCdf": (x) => ops.logNormalCdf(x.mul(3)),
  "ops.diff": (x) => ops.diff(x.square(), 0),
  "ops.cross": (x) => ops.cross(cube(x), row(x).slice(0, 3)),
  "ops.interpolate": (x) => ops.interpolate(x, [-0.6, -0.1, 0.3, 0.7], row(x).slice(0, 4)),
  "ops.interpolate by a spline": (x) =>
    ops.interpolate(x, [-0.6, -0.1, 0.3, 0.7], row(x).slice(0, 4), { kind: "cubic" }),
  "ops.solve": (x) => ops.solve(x.slice([0, 0], [5, 5]).add(tf.eye(5).reverse(0).mul(4)), other(x)),
  "ops.cholesky": (x) => ops.cholesky(x.matMul(x, false, true).add(tf.eye(5))),
  "ops.logDet": (x) => ops.logDet(x.matMul(x, false, true).add(tf.eye(5))),
  "ops.scan": (x) =>
    ops.scan((state, input) => state.mul(input).add(row(x)).sin(), row(other(x)), x),
  "ops.scan nested and with a record": (x) =>
    ops.scan(
      ({ a, b }, input) => ({
        a: ops.scan((s) => s.mul(b).cos(), a, 3).mean(0),
        b: b.add(input.mul(a).mean()),
      }),
      { a: row(x), b: x.mean() },
      x,
    ).a,
  customGrad: (x) =>
    tf.customGrad((a, b, save) => {
      save([a, b]);
      return {
        value: a.sin().mul(b),
        gradFunc: (dy, [a, b]) => [dy.mul(a.cos()).mul(b), dy.mul(a.sin())],
      };
    })(x, other(x)),
};
