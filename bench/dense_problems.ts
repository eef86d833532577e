/** Regression, classification and fitting. bench/scipy_peer.py has the same ones, on the same data. */
import { ops, tf } from "../mod.ts";
import { logistic, type Maker } from "./applications.ts";
import { wave } from "./functions.ts";

/** Multinomial regression with a ridge. */
export function classifier(rows: number, features: number, classes: number): Maker {
  const data = wave(rows * features);
  const labels = Int32Array.from(wave(rows, 1), (v) => Math.floor(1e4 * Math.abs(v)) % classes);
  return () => {
    const A = tf.tensor2d(data, [rows, features]);
    const truth = tf.oneHot(labels, classes);
    return {
      x0: new Float64Array(features * classes),
      objective(w) {
        const scores = A.matMul(w.reshape([features, classes]));
        return scores.logSumExp(1).sum().sub(scores.mul(truth).sum()).add(w.square().sum().div(2));
      },
    };
  };
}

/** The amounts of some positive spectra that best mix to a measured one. */
export function unmixing(channels: number, sources: number): Maker {
  const spectra = wave(channels * sources).map((v) => v * v);
  const measured = wave(channels, 1).map((v) => 3 + v);
  return () => {
    const A = tf.tensor2d(spectra, [channels, sources]);
    const b = tf.tensor1d(measured);
    return {
      x0: new Float64Array(sources),
      objective: (x) => A.dot(x).sub(b).square().sum(),
      bounds: { lower: 0 },
    };
  };
}

/** Two Lorentzian lines on a level background. Each has a height, a centre and a width. */
export function spectrum(points: number): Maker {
  const at = new Float64Array(points).map((_, i) => 10 * i / points);
  const line = (t: number, height: number, centre: number, width: number) =>
    height / (1 + ((t - centre) / width) ** 2);
  const seen = wave(points).map((noise, i) =>
    line(at[i], 5, 3, 0.4) + line(at[i], 2, 6.5, 0.9) + 0.5 + 0.1 * noise
  );
  return () => {
    const [t, y] = [at, seen].map((values) => tf.tensor1d(values));
    return {
      x0: Float64Array.of(3, 3.3, 1, 3, 6, 1, 0),
      objective(x) {
        const p = tf.unstack(x);
        const term = (k: number) => p[k].div(t.sub(p[k + 1]).div(p[k + 2]).square().add(1));
        return term(0).add(term(3)).add(p[6]).sub(y).square().sum();
      },
    };
  };
}

/** A square matrix as a product of two thin ones, with a ridge on both. */
export function factors(side: number, rank: number): Maker {
  const [left, right, noise] = [wave(side * rank, 2), wave(side * rank, 3), wave(side * side)];
  const target = noise.map((value, k) => {
    const [i, j] = [Math.floor(k / side), k % side];
    let sum = 0.2 * value;
    for (let r = 0; r < rank; r++) sum += left[i * rank + r] * right[j * rank + r];
    return sum;
  });
  return () => {
    const M = tf.tensor2d(target, [side, side]);
    return {
      x0: wave(2 * side * rank, 1),
      objective(x) {
        const [U, V] = x.reshape([2, side, rank]).unstack();
        return U.matMul(V, false, true).sub(M).square().sum().add(x.square().sum());
      },
    };
  };
}

/** The distribution of greatest entropy that has some given moments. */
export function entropy(outcomes: number, moments: number): Maker {
  const features = wave(moments * outcomes);
  const known = wave(outcomes, 1).map((v) => 1.5 + v);
  return () => {
    const A = tf.tensor2d(features, [moments, outcomes]);
    return {
      x0: new Float64Array(outcomes).fill(1),
      objective: (p) => p.mul(p.log()).sum(),
      equalities: (p) => A.dot(p.sub(tf.tensor1d(known))),
      bounds: { lower: 1e-9 },
    };
  };
}

/** The dual of a support vector machine with a Laplacian kernel, for points on either side of a wavy line. */
export function supportVectors(count: number): Maker {
  const [east, north, noise] = [1, 3, 2].map((phase) =>
    wave(3 * count, phase).slice((phase - 1) * count, phase * count)
  );
  const side = noise.map((shift, i) => Math.sign(north[i] - Math.sin(3 * east[i]) + shift / 2));
  const kernel = new Float64Array(count * count).map((_, k) => {
    const [i, j] = [Math.floor(k / count), k % count];
    return side[i] * side[j] * Math.exp(-Math.hypot(east[i] - east[j], north[i] - north[j]));
  });
  return () => {
    const Q = tf.tensor2d(kernel, [count, count]);
    return {
      x0: new Float64Array(count),
      objective: (a) => a.dot(Q.dot(a)).mul(0.5).sub(a.sum()),
      bounds: { lower: 0, upper: 2 },
    };
  };
}

/** The logarithms of a Gaussian process's variance, length and noise, by marginal likelihood. */
export function gaussianProcess(count: number): Maker {
  const at = wave(count, 1).map((jitter, i) => (i + jitter / 3) / 25);
  const seen = wave(count).map((noise, i) => Math.cos(at[i]) + Math.sin(2.3 * at[i]) + noise / 4);
  return () => {
    const [t, y] = [at, seen].map((values) => tf.tensor1d(values));
    return {
      x0: new Float64Array(3),
      objective(x) {
        const [variance, length, noise] = x.exp().unstack();
        const spread = t.expandDims(1).sub(t).square().div(length.square().mul(-2));
        const K = spread.exp().mul(variance).add(tf.eye(count).mul(noise));
        return ops.solve(K, y).dot(y).add(ops.logDet(K)).div(2);
      },
    };
  };
}

export const DENSE_PROBLEMS: Record<string, Maker> = {
  classifier: classifier(4000, 80, 6),
  unmixing: unmixing(3000, 200),
  spectrum: spectrum(30_000),
  factors: factors(200, 8),
  entropy: entropy(300, 10),
};

/** Sizes at which a solve takes long enough to wait for. Their data is made only when asked for. */
export function heavyProblems(): Record<string, Maker> {
  return {
    "large logistic": logistic(50_000, 250),
    "large classifier": classifier(25_000, 160, 8),
    "large unmixing": unmixing(8000, 1200),
    "tall spectrum": spectrum(400_000),
    "support vectors": supportVectors(2500),
    "Gaussian process": gaussianProcess(700),
  };
}
