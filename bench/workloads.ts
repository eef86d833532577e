/** Functions for the kernel benchmarks, each as a tfjs expression, in jax-js, and by hand. */
import { numpy as np } from "@jax-js/jax";
import { tf } from "../mod.ts";
import { chainedBanana, wave } from "./functions.ts";

/** What the table of results needs to turn a time into rates. */
interface Sizes {
  name: string;
  /** The terms that one evaluation goes through. */
  elements: number;
  x: { length: number };
  /** How many doubles of data one evaluation reads. */
  dataLength?: number;
}

interface Workload extends Sizes {
  x: Float64Array<ArrayBuffer>;
  expression: (x: tf.Tensor) => tf.Tensor;
  /** Fills `g` with the gradient, and returns the value. */
  byHand: (x: Float64Array, g: Float64Array) => number;
  jax?: (x: np.Array, ...data: np.Array[]) => np.Array;
  jaxData?: () => np.Array[];
  skipsEager?: boolean;
}

export const toJax = (values: Float64Array<ArrayBuffer>, shape = [values.length]) =>
  np.array(values, { dtype: np.float64, shape });

function rosenbrock(n: number): Workload {
  return {
    name: `Rosenbrock ${n}`,
    elements: n,
    x: wave(n),
    expression: chainedBanana,
    jax(x) {
      const left = x.ref.slice([0, n - 1]);
      const gap = x.slice([1, n]).sub(np.square(left.ref));
      return np.square(gap).mul(100).add(np.square(left.sub(1))).sum();
    },
    byHand(x, g) {
      let total = 0;
      let carried = 0;
      for (let i = 0; i + 1 < n; i++) {
        const gap = x[i + 1] - x[i] * x[i];
        const miss = x[i] - 1;
        total += 100 * gap * gap + miss * miss;
        g[i] = carried + 2 * miss - 400 * gap * x[i];
        carried = 200 * gap;
      }
      g[n - 1] = carried;
      return total;
    },
  };
}

function logistic(rows: number, columns: number): Workload {
  const data = wave(rows * columns).map((value) => 0.3 * value);
  const A = tf.tensor2d(data, [rows, columns]);
  return {
    name: `logistic ${rows}×${columns}`,
    elements: rows * columns,
    dataLength: data.length,
    x: wave(columns, 1),
    expression: (w) => A.dot(w).softplus().sum(),
    jaxData: () => [toJax(data, [rows, columns])],
    jax: (w, A) => np.log1p(np.exp(np.dot(A, w))).sum(),
    byHand(w, g) {
      let total = 0;
      g.fill(0);
      for (let start = 0; start < data.length; start += columns) {
        let score = 0;
        for (let j = 0; j < columns; j++) score += data[start + j] * w[j];
        const odds = Math.exp(score);
        const chance = odds / (1 + odds);
        total += Math.log1p(odds);
        for (let j = 0; j < columns; j++) g[j] += chance * data[start + j];
      }
      return total;
    },
  };
}

function surface(side: number): Workload {
  const cells = side - 1;
  return {
    name: `minimal surface ${side}×${side}`,
    elements: side * side,
    x: wave(side * side),
    expression(x) {
      const corner = (i: number, j: number) =>
        x.reshape([side, side]).slice([i, j], [cells, cells]);
      const rise = (i: number, j: number) => corner(i, j).squaredDifference(corner(0, 0));
      return rise(1, 0).add(rise(0, 1)).add(1).sqrt().sum();
    },
    jax(x) {
      const corner = (i: number, j: number) =>
        x.ref.reshape([side, side]).slice([i, i + cells], [j, j + cells]);
      const rise = (i: number, j: number) => np.square(corner(i, j).sub(corner(0, 0)));
      const total = np.sqrt(rise(1, 0).add(rise(0, 1)).add(1)).sum();
      x.dispose();
      return total;
    },
    byHand(x, g) {
      let total = 0;
      g.fill(0);
      for (let row = 0; row < cells * side; row += side) {
        for (let at = row; at < row + cells; at++) {
          const down = x[at + side] - x[at];
          const across = x[at + 1] - x[at];
          const area = Math.sqrt(down * down + across * across + 1);
          const inverse = 1 / area;
          total += area;
          g[at] -= inverse * (down + across);
          g[at + 1] += inverse * across;
          g[at + side] += inverse * down;
        }
      }
      return total;
    },
  };
}

function pairs(count: number): Workload {
  return {
    name: `pair potential ${count}`,
    elements: count * count,
    x: wave(3 * count),
    expression: (x) =>
      x.reshape([count, 1, 3]).sub(x.reshape([1, count, 3])).square().sum(-1).add(0.01).rsqrt()
        .sum(),
    jax(x) {
      const squares = np.square(x.ref.reshape([count, 1, 3]).sub(x.reshape([1, count, 3])));
      return np.reciprocal(np.sqrt(squares.sum(2).add(0.01))).sum();
    },
    // A person would use the symmetry, and accumulate one side of each pair only.
    byHand(x, g) {
      let total = 0;
      for (let i = 0; i < x.length; i += 3) {
        let u = 0;
        let v = 0;
        let w = 0;
        for (let j = 0; j < x.length; j += 3) {
          const du = x[j] - x[i];
          const dv = x[j + 1] - x[i + 1];
          const dw = x[j + 2] - x[i + 2];
          const inverse = 1 / Math.sqrt(0.01 + du * du + dv * dv + dw * dw);
          const pull = inverse * inverse * inverse;
          total += inverse;
          u += pull * du;
          v += pull * dv;
          w += pull * dw;
        }
        g[i] = 2 * u;
        g[i + 1] = 2 * v;
        g[i + 2] = 2 * w;
      }
      return total;
    },
  };
}

function decays(count: number): Workload {
  const times = new Float64Array(count).map((_, i) => 5 * i / count);
  const seen = wave(count);
  const [t, y] = [times, seen].map((values) => tf.tensor1d(values));
  return {
    name: `two exponentials ${count}`,
    elements: count,
    dataLength: 2 * count,
    x: Float64Array.of(1, -0.5, 0.5, -2),
    expression(x) {
      const p = tf.unstack(x);
      const term = (k: number) => p[k].mul(p[k + 1].mul(t).exp());
      return term(0).add(term(2)).squaredDifference(y).sum();
    },
    jaxData: () => [toJax(times), toJax(seen)],
    jax(x, t, y) {
      const first = x.ref.slice(0).mul(np.exp(x.ref.slice(1).mul(t.ref)));
      return np.square(first.add(x.ref.slice(2).mul(np.exp(x.slice(3).mul(t)))).sub(y)).sum();
    },
    byHand(x, g) {
      const size1 = x[0];
      const rate1 = x[1];
      const size2 = x[2];
      const rate2 = x[3];
      let total = 0;
      let s1 = 0;
      let r1 = 0;
      let s2 = 0;
      let r2 = 0;
      for (let i = 0; i < count; i++) {
        const time = times[i];
        const e1 = Math.exp(rate1 * time);
        const e2 = Math.exp(rate2 * time);
        const miss = size1 * e1 + size2 * e2 - seen[i];
        total += miss * miss;
        s1 += miss * e1;
        r1 += miss * e1 * time;
        s2 += miss * e2;
        r2 += miss * e2 * time;
      }
      g[0] = 2 * s1;
      g[1] = 2 * size1 * r1;
      g[2] = 2 * s2;
      g[3] = 2 * size2 * r2;
      return total;
    },
  };
}

/** Springs between points in the plane. */
function springs(nodes: number, edges: number): Workload {
  const pick = (phase: number) =>
    Int32Array.from(wave(edges, phase), (v) => Math.floor(1e6 * Math.abs(v)) % nodes);
  const from = pick(1);
  const to = pick(2);
  return {
    name: `spring graph ${edges} edges`,
    elements: edges,
    dataLength: edges,
    // The gradient of an eager gather takes time in nodes × edges.
    skipsEager: true,
    x: wave(2 * nodes),
    expression(x) {
      const points = x.reshape([nodes, 2]);
      return points.gather(from).squaredDifference(points.gather(to)).sum(1).add(1).sqrt().sum();
    },
    byHand(x, g) {
      let total = 0;
      g.fill(0);
      for (let k = 0; k < edges; k++) {
        const i = 2 * from[k];
        const j = 2 * to[k];
        const across = x[i] - x[j];
        const up = x[i + 1] - x[j + 1];
        const length = Math.sqrt(1 + across * across + up * up);
        const inverse = 1 / length;
        total += length;
        g[i] += inverse * across;
        g[i + 1] += inverse * up;
        g[j] -= inverse * across;
        g[j + 1] -= inverse * up;
      }
      return total;
    },
  };
}

/** The squared distance from 1 of the determinant of each 2 × 2 matrix. */
function determinants(count: number): Workload {
  return {
    name: `four columns ${count}`,
    elements: count,
    x: wave(4 * count),
    expression(x) {
      const [a, b, c, d] = x.reshape([count, 4]).unstack(1);
      return a.mul(d).sub(b.mul(c)).sub(1).square().sum();
    },
    byHand(x, g) {
      let total = 0;
      for (let i = 0; i < x.length; i += 4) {
        const miss = x[i] * x[i + 3] - x[i + 1] * x[i + 2] - 1;
        total += miss * miss;
        g[i] = 2 * miss * x[i + 3];
        g[i + 1] = -2 * miss * x[i + 2];
        g[i + 2] = -2 * miss * x[i + 1];
        g[i + 3] = 2 * miss * x[i];
      }
      return total;
    },
  };
}

function factors(side: number, rank: number): Workload {
  const target = wave(side * side);
  const M = tf.tensor2d(target, [side, side]);
  return {
    name: `low-rank fit ${side}×${side}×${rank}`,
    elements: side * side * rank,
    dataLength: target.length,
    x: wave(2 * side * rank, 1),
    expression(x) {
      const [U, V] = x.reshape([2, side, rank]).unstack();
      return U.matMul(V, false, true).squaredDifference(M).sum();
    },
    jaxData: () => [toJax(target, [side, side])],
    jax(x, M) {
      const both = x.reshape([2, side, rank]);
      return np.square(np.matmul(both.ref.slice(0), both.slice(1).transpose()).sub(M)).sum();
    },
    byHand(x, g) {
      let total = 0;
      g.fill(0);
      for (let i = 0; i < side; i++) {
        const u = i * rank;
        for (let j = 0; j < side; j++) {
          const v = (side + j) * rank;
          let miss = -target[i * side + j];
          for (let k = 0; k < rank; k++) miss += x[u + k] * x[v + k];
          total += miss * miss;
          for (let k = 0; k < rank; k++) {
            g[u + k] += 2 * miss * x[v + k];
            g[v + k] += 2 * miss * x[u + k];
          }
        }
      }
      return total;
    },
  };
}

/** The yardstick for memory traffic. */
export const COPY: Sizes = {
  name: "memory copy 100000",
  elements: 100_000,
  x: { length: 100_000 },
};

export const WORKLOADS = [
  rosenbrock(1000),
  rosenbrock(100_000),
  logistic(2000, 200),
  surface(300),
  pairs(200),
  decays(50_000),
  springs(5000, 30_000),
  determinants(25_000),
  factors(150, 20),
];
