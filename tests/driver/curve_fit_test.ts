import {
  blackBox,
  BlackBoxError,
  compile,
  curveFit,
  leastSquares,
  maximize,
  minimize,
  minimizeAsync,
  tf,
} from "../../mod.ts";
import { assert, near, refuses } from "../support/assert.ts";

const list = (length, make) => Array.from({ length }, (_, i) => make(i));
const times = list(8, (i) => i);
const counts = [5.1, 2.9, 2, 1.05, 0.72, 0.35, 0.3, 0.1];
const DATA = { inputs: times, outputs: counts, x0: { size: 1, rate: 1 } };
const DECAY = { ...DATA, model: (t, { size, rate }) => t.mul(rate).neg().exp().mul(size) };
const plainModel = (t, { size, rate }) => size * Math.exp(-rate * t);
const errorsOf = ({ covariance }) => covariance.map((row, i) => Math.sqrt(row[i]));
const ratios = (got, want) => Array.from(got, (value, i) => value / want[i]);

/** Normal noise from a seed, by Box and Muller on Lehmer's generator. */
function noiseFrom(seed) {
  const uniform = () => (seed = seed * 48271 % 2147483647) / 2147483647;
  return () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
}

Deno.test("a line has the textbook's errors, bands and R², even through Unix times", () => {
  const outputs = [1, 3, 2, 5];
  for (const origin of [0, 1.7e9]) {
    const inputs = list(4, (i) => origin + i);
    const fit = curveFit({
      model: (t, { a, b }) => t.mul(b).add(a),
      inputs,
      outputs,
      x0: { a: 0, b: 1 },
    });
    // The mean time is 1.5, Σ(t − 1.5)² is 5, s² is 1.35, and t for 2 degrees of freedom is 4.3027.
    const t = 4.302652729749462;
    const variance = 1.35 * (1 / 4 + 2.5 ** 2 / 5);
    const { value, confidence, prediction } = fit.predict([origin + 4]);
    near(
      [fit.rSquared, fit.intervals.upper.b, value[0], confidence.upper[0], prediction.upper[0]],
      [
        1 - 2.7 / 8.75,
        1.1 + t * Math.sqrt(0.27),
        5.5,
        5.5 + t * Math.sqrt(variance),
        5.5 + t * Math.sqrt(variance + 1.35),
      ],
      1e-5,
    );
  }
});

Deno.test("over 1,000 simulated fits, the 95% intervals and bands hold the truth 93 to 97% of the time", () => {
  const noise = noiseFrom(2026);
  const truth = { size: 5, rate: 0.5 };
  const measure = (t) => plainModel(t, truth) + 0.1 * noise();
  const hits = [0, 0, 0, 0, 0];
  for (let run = 0; run < 1000; run++) {
    const { intervals: { lower, upper }, predict } = curveFit({
      ...DECAY,
      outputs: times.map(measure),
      x0: truth,
    });
    const { confidence, prediction } = predict([0.5, 4.5]);
    [
      [lower.size, truth.size, upper.size],
      [lower.rate, truth.rate, upper.rate],
      [confidence.lower[0], plainModel(0.5, truth), confidence.upper[0]],
      [confidence.lower[1], plainModel(4.5, truth), confidence.upper[1]],
      [prediction.lower[1], measure(4.5), prediction.upper[1]],
    ].forEach(([low, value, high], k) => hits[k] += low < value && value < high);
  }
  assert(hits.every((count) => count >= 930 && count <= 970), String(hits));
});

for (const loss of ["huber", "soft-l1", "cauchy"]) {
  Deno.test(`the intervals of the ${loss} loss hold their level when a tenth of the data are wild`, () => {
    const noise = noiseFrom(7);
    const inputs = list(30, (i) => i / 5);
    const { solve } = compile({
      x0: { size: 5, rate: 0.5 },
      parameters: { y: inputs },
      residuals: ({ size, rate }, { y }) => rate.neg().mul(inputs).exp().mul(size).sub(y),
      loss,
      lossScale: 0.2,
    });
    const hits = list(1000, () => {
      const y = inputs.map((t) => 5 * Math.exp(-t / 2) + (noise() > 1.28 ? 1 : 0.1) * noise());
      const { lower, upper } = solve({ parameters: { y } }).intervals;
      return lower.rate < 0.5 && 0.5 < upper.rate;
    }).filter(Boolean).length;
    assert(hits >= 930 && hits <= 970, String(hits));
  });
}

Deno.test("a robust fit reports its plain residuals, and withholds errors that would be wrong", () => {
  const wild = { ...DECAY, outputs: counts.with(3, 6), loss: "huber", lossScale: 0.2 };
  const fit = curveFit(wild);
  near([fit.residuals[3]], [plainModel(3, fit.x) - 6], 1e-12);
  near(
    errorsOf(curveFit({ ...wild, lossScale: 100 })),
    errorsOf(curveFit({ ...DECAY, outputs: wild.outputs })),
    1e-7,
  );
  for (
    const [change, reason] of [[{ lossScale: 1e-3 }, /beyond lossScale/], [
      { absoluteSigma: true },
      /absoluteSigma/,
    ]]
  ) {
    const { success, intervals, warnings, predict } = curveFit({ ...wild, ...change });
    assert(success && !intervals && isNaN(predict([1]).confidence.upper[0]));
    assert.match(warnings.join(), reason);
  }
});

Deno.test("a datum that is left out may be NaN, or outside the model's domain", () => {
  const models = [{ model: (t, k) => t.mul(k).log() }, { plainModel: (t, k) => Math.log(t * k) }];
  for (const model of models) {
    for (const robust of [{}, { loss: "soft-l1" }]) {
      const kept = { ...model, ...robust, inputs: [1, 2, 3], outputs: [0.7, 1.4, 1.7], x0: 1 };
      const all = {
        ...kept,
        inputs: [1, 2, 3, -1],
        outputs: [0.7, 1.4, 1.7, NaN],
        sigma: [1, 1, 1, Infinity],
      };
      const [got, want] = [all, kept].map((problem) => {
        const fit = curveFit(problem);
        return [fit.x, fit.intervals.upper, fit.rSquared, fit.predict([2]).prediction.upper[0]];
      });
      near(got, want, 1e-7);
    }
  }
});

Deno.test("a new datum's sigma is the data's, unless theirs differ", () => {
  const upper = (sigma, options) =>
    curveFit({ ...DECAY, sigma }).predict([1], options).prediction.upper[0];
  near([upper(7), upper(times.map(() => 7))], [upper(1), upper(1)], 1e-7);
  assert(isNaN(upper(counts)) && upper(counts, { sigma: 2 }) > upper(counts, { sigma: [1] }));
});

Deno.test("absolute sigmas give errors with no degree of freedom", () => {
  const fit = curveFit({
    model: (_, c) => c,
    inputs: [0],
    outputs: [3],
    sigma: 2,
    absoluteSigma: true,
    x0: 1,
  });
  near([fit.degreesOfFreedom, fit.intervals.upper], [0, 3 + 2 * 1.959963984540054], 1e-9);
  assert.deepEqual(fit.warnings, []);
});

const DAY = Date.UTC(2026, 5, 1);
const NATURAL = {
  "a dose and its response": {
    inputs: list(12, (i) => 1e-10 * 3 ** i),
    truth: { top: 98, half: 3e-8, hill: 1.3 },
    x0: { top: 100, half: 1e-6, hill: 1 },
    model: (dose, { top, half, hill }) => top.div(half.div(dose).pow(hill).add(1)),
    plainModel: (dose, { top, half, hill }) => top / (1 + (half / dose) ** hill),
  },
  "Arrhenius's law": {
    inputs: list(12, (i) => 300 + 10 * i),
    truth: { factor: 2e11, energy: 8e4 },
    x0: { factor: 1e10, energy: 7e4 },
    model: (T, { factor, energy }) => energy.div(T.mul(-8.314)).exp().mul(factor),
    plainModel: (T, { factor, energy }) => factor * Math.exp(-energy / 8.314 / T),
  },
  "a peak at a date": {
    inputs: list(30, (i) => DAY + 1.2e5 * i),
    truth: { height: 40, at: DAY + 1.7e6, width: 3e5 },
    x0: { height: 30, at: DAY + 1.5e6, width: 5e5 },
    model: (t, { height, at, width }) => t.sub(at).div(width).square().neg().exp().mul(height),
    plainModel: (t, { height, at, width }) => height * Math.exp(-(((t - at) / width) ** 2)),
  },
};

for (const [name, { inputs, truth, x0, model, plainModel }] of Object.entries(NATURAL)) {
  Deno.test(`${name}: a plain model agrees with the tape, and each ends on its last iterate`, () => {
    const noise = noiseFrom(3);
    const outputs = inputs.map((input) => plainModel(input, truth) + 0.3 * noise());
    const [taped, plain] = [{ model }, { plainModel }].map((own) => {
      const fit = curveFit({ inputs, outputs, x0, ...own }, { history: true });
      assert(fit.success, fit.message);
      assert.deepEqual(fit.vector, fit.history.at(-1).vector);
      return [...fit.vector, ...errorsOf(fit), fit.predict([inputs[9]]).standardError[0]];
    });
    near(ratios(plain, taped), taped.map(() => 1), 1e-6);
  });
}

Deno.test("a plain model is never called outside the bounds, even a solve's own", () => {
  let most = 0;
  const watched = (t, x) => {
    most = Math.max(most, x.rate);
    return plainModel(t, x);
  };
  const { solve } = compile({
    ...DATA,
    x0: { size: 1, rate: 0.1 },
    plainModel: watched,
    bounds: { upper: { rate: 0.4 } },
  });
  for (const rate of [0.3, 0.4]) {
    const fit = solve(rate < 0.4 ? { bounds: { upper: { rate } } } : {});
    fit.predict([1]);
    assert(fit.success && fit.x.rate === rate && most === rate);
    near(fit.vector, curveFit({ ...DECAY, bounds: { upper: { rate } } }).vector, 1e-7);
  }
});

Deno.test("a plain model's redundant variables are named, and the others keep their errors", () => {
  const plainModel = (t, { a, b, rate }) => a * Math.exp(b - rate * t);
  const { standardErrors, warnings } = curveFit({
    ...DATA,
    plainModel,
    x0: { a: 1, b: 2, rate: 1 },
  });
  assert.match(warnings.join(), /does not determine a, b here/);
  assert.equal(standardErrors.a, Infinity);
  near([standardErrors.rate], [curveFit(DECAY).standardErrors.rate], 1e-7);
});

Deno.test("residuals from a black box leave a saddle, by their own curvature", () => {
  const { success, value } = leastSquares({
    x0: [0, 0],
    residuals: blackBox(([a, b]) => [a * b - 4, a, b]),
  });
  assert(success);
  near([value], [7], 1e-9);
});

Deno.test("a black box that throws leaves the best point, and one that misbehaves is named", () => {
  const fitOf = (call) => () => leastSquares({ x0: [9], residuals: blackBox(call) });
  const failing = ([a]) => a < 3 ? assert.fail("broke") : [a * a - 1];
  assert.throws(
    fitOf(failing),
    (error) => error instanceof BlackBoxError && error.result.x[0] >= 3,
  );
  refuses(fitOf(() => assert.fail("broke")), /residuals threw: broke/);
  refuses(fitOf(() => Promise.resolve([1])), /residuals returned a promise/);
  refuses(fitOf(([a]) => [a, "1"]), /returned "1" at \[1\]/);
  refuses(fitOf(([a]) => [a, NaN]), /residuals\[1\] is NaN at x0/);
  refuses(fitOf(([a]) => a === 9 ? [a] : [a, a]), /1 values, and later 2/);
});

Deno.test("constraints, parameters, starts and every entry point keep the curve", async () => {
  const want = curveFit(DECAY).predict([1]).confidence.upper;
  const scaled = {
    ...DECAY,
    parameters: { unit: 1 },
    model: (t, x, { unit }) => DECAY.model(t.mul(unit), x),
  };
  for (
    const fit of [
      curveFit(DECAY, { starts: 3 }),
      await minimizeAsync(DECAY),
      compile(scaled).solve({ parameters: { unit: 2 } }),
      curveFit({ ...DATA, plainModel, inequalities: ({ rate }) => rate.square().sub(4) }),
    ]
  ) near(fit.predict([1]).confidence.upper, want, 1e-6);
  const pinned = curveFit({ ...DECAY, equalities: ({ size }) => size.sub(5) });
  near([pinned.degreesOfFreedom, pinned.predict([0]).standardError[0]], [7, 0], 1e-12);
  near(
    curveFit({ ...DATA, plainModel }, { method: "pattern-search" }).vector,
    curveFit(DECAY).vector,
    1e-5,
  );
});

Deno.test("a fit can be cloned, saved, and started from", () => {
  const fit = curveFit(DECAY);
  assert.deepEqual(structuredClone(fit), fit);
  const saved = JSON.parse(JSON.stringify(fit));
  assert.deepEqual(saved.intervals, fit.intervals);
  assert(curveFit(DECAY, { warmStart: saved }).iterations < 2);
});

Deno.test("bad input to a curve fit is named", () => {
  for (
    const [change, message] of [
      [{ sigma: counts.with(2, 0) }, /^sigma\[2\] is 0/],
      [{ sigma: -1 }, /^sigma is -1/],
      [{ sigma: [1, 2] }, /^sigma has the shape \[2\]/],
      [{ sigma: Infinity }, /every datum out/],
      [{ outputs: counts.with(5, NaN) }, /^outputs\[5\] is NaN/],
      [{ outputs: counts.with(5, "1") }, /^outputs\[5\] is "1"/],
      [{ outputs: counts.slice(1) }, /^outputs has the shape \[7\], and inputs has 8 rows/],
      [{ inputs: times.map((t) => [t, 1 / (t - 3)]) }, /^inputs\[3\]\[1\] is Infinity/],
      [{ inputs: [], outputs: [] }, /at least one datum/],
      [{ inputs: undefined }, /^inputs is undefined/],
      [{ model: undefined }, /^model is undefined/],
      [{ plainModel }, /not both/],
      [{ model: plainModel }, /^model threw.*use plainModel/],
      [{ model: (t, { size }) => t.slice(1).mul(size) }, /7 values for 8 rows/],
      [{ model: (t, { size }) => size.div(t) }, /model at inputs\[0\] is Infinity/],
      [{ model: undefined, plainModel() {} }, /returned undefined for inputs\[0\]/],
      [{ loss: "soft_l1" }, /Did you mean "soft-l1"/],
      [{ loss: "huber", lossScale: 0 }, /^lossScale is 0/],
      [{ lossScale: 2 }, /needs a loss/],
      [{ x0: undefined, variables: [tf.variable(tf.scalar(1))] }, /^variables.*needs x0/],
      [{ absoluteSigma: 1 }, /^absoluteSigma is 1/],
    ]
  ) refuses(() => curveFit({ ...DECAY, ...change }), message);
  refuses(() => curveFit(DECAY, { confidence: 95 }), /options.confidence is 95/);
  refuses(() => curveFit(DECAY).predict([[1, 2]]), /rows like those/);
  refuses(() => curveFit(DECAY).predict([1, NaN]), /inputs\[1\] is NaN/);
  refuses(() => maximize(DECAY), /minimised/);
  refuses(() => leastSquares({ x0: 0, residuals: (x) => x, sigma: 2 }), /^sigma is 2.*curveFit/);
  refuses(() => minimize({ x0: 0, loss: (x) => x }), /^loss is a function.*objective/);
});
