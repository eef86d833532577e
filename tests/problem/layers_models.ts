/** The tests that need the full tfjs. `tfjs_variables_test.ts` runs them in a process of their own. */
import * as full from "npm:@tensorflow/tfjs@4.22.0";
import { minimize, tf } from "../../mod.ts";
import { assert, near, refuses } from "../support/assert.ts";
import { wave } from "../support/functions.ts";

const { layers, regularizers } = full;
await full.setBackend("cpu");

function modelOf(shape, ...middle) {
  const model = full.sequential({ layers: [layers.inputLayer({ inputShape: shape }), ...middle] });
  model.setWeights(
    model.getWeights().map(({ size, shape }) => tf.tensor(wave(size), shape).mul(0.3).add(0.4)),
  );
  const inputs = tf.tensor(wave(5 * shape.reduce((a, b) => a * b)), [5, ...shape]).abs();
  return { model, inputs };
}
const dense = (more) => layers.dense({ units: 2, activation: "tanh", ...more });
const conv = { filters: 2, kernelSize: 2 };
const flat = (tensors) => tensors.flatMap((tensor) => [...tensor.dataSync()]);

const MODELS = {
  dense: [[3], dense({ activation: "relu" }), dense({ activation: "softmax" })],
  regularised: [[3], dense({ kernelRegularizer: regularizers.l1l2({ l1: 0.1, l2: 0.2 }) })],
  frozen: [[3], dense(), dense({ trainable: false })],
  conv1d: [[4, 2], layers.conv1d(conv), layers.globalAveragePooling1d({})],
  conv2d: [
    [3, 3, 2],
    layers.conv2d({ ...conv, activation: "relu" }),
    layers.conv2d({ ...conv, activation: "tanh" }),
    layers.globalMaxPooling2d({}),
  ],
  batchNormalization: [[3], dense(), layers.batchNormalization()],
  "batchNormalization in training": [[3], dense(), layers.batchNormalization()],
  layerNormalization: [[3], dense({ units: 3 }), layers.layerNormalization()],
  dropout: [[3], dense(), layers.dropout({ rate: 0.5 })],
  "dropout in training": [[3], dense(), layers.dropout({ rate: 0.5, seed: 1 })],
  embedding: [[3], layers.embedding({ inputDim: 4, outputDim: 2 }), layers.flatten()],
  simpleRNN: [[3, 2], layers.simpleRNN({ units: 2 })],
  gru: [[3, 2], layers.gru({ units: 2 })],
  lstm: [[3, 2], layers.bidirectional({ layer: layers.lstm({ units: 2 }) })],
  nested: [[3], modelOf([3], dense()).model, dense()],
};

for (const [name, [shape, ...middle]] of Object.entries(MODELS)) {
  Deno.test(`${name}: a step is tfjs's own, and the model still predicts`, () => {
    const { model, inputs } = modelOf(shape, ...middle);
    const outputs = () =>
      name.endsWith("training") ? model.apply(inputs, { training: true }) : model.predict(inputs);
    const objective = () =>
      model.calculateLosses().reduce((a, b) => a.add(b), outputs().sub(0.3).pow(4).mean());
    const weights = model.trainableWeights.map((weight) => weight.read());
    const { grads } = full.variableGrads(objective, weights);
    const stepped = flat(weights.map((weight) => weight.sub(grads[weight.name].mul(0.01))));
    const others = () => flat(model.nonTrainableWeights.map((weight) => weight.read()));
    const [before, { numTensors }] = [others(), tf.memory()];

    minimize({ variables: model, objective }, {
      method: "gradient-descent",
      step: 0.01,
      maxIterations: 1,
    });
    assert.equal(tf.memory().numTensors, numTensors);
    near(flat(weights), stepped, 1e-6);
    assert.deepEqual(others(), before);
    const { value } = minimize({ variables: model, objective }, { maxIterations: 5 });
    near(objective().arraySync(), value, 1e-5);
  });
}

Deno.test("tf.grad goes through predict, and a model may be listed beside a variable", () => {
  const { model, inputs } = modelOf([1], layers.dense({ units: 1, useBias: false }));
  const k = tf.variable(tf.scalar(0));
  const slopes = () => full.grad((t) => model.predict(t))(inputs);
  const objective = () => slopes().sub(k).square().sum().add(k.sub(3).square());
  near(minimize({ variables: [model, k], objective }).vector, [3, 3]);
  near(flat([slopes()]), [3, 3, 3, 3, 3]);
});

Deno.test("a layer that cannot be recorded is refused by name, and the model still predicts", () => {
  const name = "culprit";
  for (
    const layer of [
      layers.maxPooling2d({ poolSize: 2, name }),
      layers.averagePooling2d({ poolSize: 2, name }),
      layers.depthwiseConv2d({ kernelSize: 2, name }),
      layers.conv2dTranspose({ ...conv, name }),
    ]
  ) {
    const { model, inputs } = modelOf([3, 3, 1], layers.conv2d(conv), layer);
    const objective = () => model.predict(inputs).sum();
    const before = objective().arraySync();
    refuses(
      () => minimize({ variables: model, objective }),
      /^In the layer culprit, tf\.\w+ .*not supported/,
    );
    assert.equal(objective().arraySync(), before);
  }
  const stateful = layers.simpleRNN({ units: 1, stateful: true, batchInputShape: [1, 2, 1], name });
  const variables = full.sequential({ layers: [stateful] });
  refuses(() => minimize({ variables, objective: () => tf.scalar(0) }), /culprit is stateful/);
});

Deno.test("tf.grad of constants may still go through an op with no lowering", () => {
  const winners = () =>
    full.grad((t) => tf.maxPool(t, 2, 1, "valid"))(tf.tensor([1, 5, 3, 2], [2, 2, 1]));
  const objective = (x) => x.sub(winners().flatten()).square().sum();
  near(minimize({ x0: [1, 1, 1, 1], objective }).x, [0, 1, 0, 0]);
});
