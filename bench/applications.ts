/** Whole problems for the benchmarks. bench/scipy_peer.py has the same ones, on the same data. */
import { type Problem, tf, type Variables } from "../mod.ts";
import { chainedBanana, wave } from "./functions.ts";

/** Makes a problem afresh, so that no solve finds its data already checked or copied. */
export type Maker<X extends Variables = Float64Array> = () => Problem<X>;

/** Elastic-plastic torsion of a square bar: the stress is capped by the distance to the edge. */
export function torsion(side: number): Maker {
  const h = 1 / (side + 1);
  const toEdge = (i: number) => h * Math.min(i + 1, side - i);
  const cap = new Float64Array(side * side).map((_, k) =>
    Math.min(toEdge(k % side), toEdge(Math.floor(k / side)))
  );
  return () => ({
    x0: new Float64Array(side * side),
    objective(x) {
      const v = x.reshape([side, side]).pad([[1, 1], [1, 1]]);
      const at = (i: number, j: number) => v.slice([i, j], [side + 1, side + 1]);
      const slopes = at(1, 0).sub(at(0, 0)).square().add(at(0, 1).sub(at(0, 0)).square());
      return slopes.sum().div(2).sub(x.sum().mul(5 * h * h));
    },
    bounds: { lower: cap.map((value) => -value), upper: cap },
  });
}

export function logistic(rows: number, columns: number): Maker {
  const data = wave(rows * columns);
  const truth = wave(columns, 1);
  const noise = wave(rows, 2);
  const signs = noise.map((shift, i) =>
    Math.sign(truth.reduce((sum, w, j) => sum + w * data[i * columns + j], 8 * shift))
  );
  return () => {
    const A = tf.tensor2d(data, [rows, columns]);
    const y = tf.tensor1d(signs);
    return {
      x0: new Float64Array(columns),
      objective: (w) => A.dot(w).mul(y).neg().softplus().mean(),
      bounds: { lower: -0.25, upper: 0.25 },
    };
  };
}

/** A chain of length 2 between (0, 0) and (1, 0). The variables are the joints' x, then their y. */
export function chain(links: number): Maker<Float64Array[]> {
  const along = new Float64Array(links - 1).map((_, i) => (i + 1) / links);
  return () => ({
    x0: [along, along.map((t) => 3 * t * (t - 1))],
    objective: (joints) => joints.slice(1).mean(),
    equalities(joints) {
      const whole = tf.concat([[[0], [0]], joints, [[1], [0]]], 1);
      return whole.slice([0, 1]).sub(whole.slice([0, 0], [2, links])).square().sum(0).mul(
        (links / 2) ** 2,
      ).sub(1);
    },
  });
}

/** Ten common factors and a risk of each asset's own. */
export function portfolio(assets: number): Maker {
  const loadings = wave(10 * assets);
  const own = wave(assets, 1);
  const returns = wave(assets, 2).map((value) => 0.08 + 0.05 * value);
  const covariance = new Float64Array(assets * assets).map((_, k) => {
    const i = Math.floor(k / assets);
    const j = k % assets;
    let sum = i === j ? 0.05 + 0.04 * own[i] : 0;
    for (let f = 0; f < 10; f++) {
      sum += 0.01 * (0.5 + loadings[10 * i + f]) * (0.5 + loadings[10 * j + f]);
    }
    return sum;
  });
  return () => {
    const risk = tf.tensor2d(covariance, [assets, assets]);
    return {
      x0: new Float64Array(assets).fill(1 / assets),
      objective: (w) => risk.dot(w).dot(w),
      linear: {
        A: [new Float64Array(assets).fill(1), returns],
        lower: [1, 0.11],
        upper: [1, Infinity],
      },
      bounds: { lower: 0 },
    };
  };
}

/** Smooths a rough signal under a quartic loss, within a box that holds about half of it. */
export function smoothing(n: number): Maker {
  const signal = wave(n);
  return () => {
    const y = tf.tensor1d(signal);
    return {
      x0: new Float64Array(n),
      objective(x) {
        const miss = x.sub(y).square();
        return miss.add(miss.square()).sum().add(x.slice(1).sub(x.slice(0, n - 1)).square().sum());
      },
      bounds: { lower: -0.3, upper: 0.3 },
    };
  };
}

/** Problem 5.1 of Lukšan and Vlček (1999): chained Rosenbrock with n − 2 equalities. */
export function luksanVlcek(n: number): Maker {
  return () => ({
    x0: new Float64Array(n).map((_, i) => i % 2 ? 1 : -1.2),
    objective: chainedBanana,
    equalities(x) {
      const [a, b, c] = [0, 1, 2].map((start) => x.slice(start, n - 2));
      return tf.addN([b.pow(3).mul(3), c.mul(2), b.sub(c).sin().mul(b.add(c).sin()), b.mul(4)])
        .sub(a.mul(a.sub(b).exp())).sub(8);
    },
  });
}

export const APPLICATIONS: Record<string, Maker<Float64Array | Float64Array[]>> = {
  torsion: torsion(200),
  logistic: logistic(5000, 200),
  chain: chain(200),
  portfolio: portfolio(300),
};
