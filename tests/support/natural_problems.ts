/** Fits and designs of the kinds that people bring, each with a known answer, and changes of units. */
import { tf } from "../../mod.ts";
import { of } from "./functions.ts";

const list = (n, item) => Array.from({ length: n }, (_, i) => item(i));

/** A fit to exact data, whose answer is `truth`. */
function fit(model, times, truth, x0, more = {}) {
  const curve = (p) => model(tf.tensor1d(times), ...p);
  const objective = (x) =>
    curve(tf.unstack(x)).sub(curve(truth.map((v) => tf.scalar(v)))).square().sum();
  return [{ x0, objective, ...more }, truth];
}

const decay = (t, a, k, c) => t.mul(k).neg().exp().mul(a).add(c);
const peak = (t, a, at, width) => t.sub(at).div(width).square().div(-2).exp().mul(a);
const canRadius = Math.cbrt(1 / 2 / Math.PI);

export const NATURAL_PROBLEMS = {
  decay: fit(decay, list(20, (i) => i / 4), [3, 0.8, 0.5], [1, 1, 1]),
  "decay from zeros": fit(decay, list(20, (i) => i / 4), [3, 0.8, 0.5], [0, 1, 0]),
  peak: fit(peak, list(25, (i) => i / 4), [2, 3.2, 0.7], [1, 2.5, 1]),
  saturation: fit(
    (s, top, half) => s.mul(top).div(s.add(half)),
    list(9, (i) => 2 ** (i - 4)),
    [5, 0.6],
    [1, 1],
    { bounds: { lower: [0, 0] } },
  ),
  parabola: fit((t, a, b, c) => t.mul(c).add(b).mul(t).add(a), list(7, (i) => i), [2, -1, 0.3], [
    0,
    0,
    0,
  ]),
  can: [{
    x0: [1, 1],
    objective: of((r, h) => r.mul(r.add(h))),
    equalities: of((r, h) => [r.square().mul(h).mul(Math.PI).sub(1)]),
    bounds: { lower: [0, 0] },
  }, [canRadius, 2 * canRadius]],
  beam: [{
    x0: [1, 2],
    objective: (x) => x.prod(),
    inequalities: of((b, h) => [tf.div(24, b.mul(h.square())).sub(3), h.sub(b.mul(8))]),
    bounds: { lower: [0.01, 0.01] },
  }, [0.5, 4]],
  "nearest point of a disc": [{
    x0: [0, 0],
    objective: (x) => x.sub([3, 4]).square().sum(),
    inequalities: (x) => [x.square().sum().sub(1)],
  }, [0.6, 0.8]],
  diet: [{
    x0: [0, 0],
    objective: (x) => x.dot([2, 3]),
    inequalities: (x) => [tf.sub(4, x.sum()), tf.sub(6, x.dot([1, 3]))],
    bounds: { lower: [0, 0] },
  }, [3, 1]],
  equilibrium: [{
    x0: [1, 1, 1],
    objective: (x) => x.mul(x.log().add([0, Math.LN2, Math.LN2])).sum(),
    equalities: (x) => [x.sum().sub(1)],
    bounds: { lower: [0, 0, 0] },
  }, [0.5, 0.25, 0.25]],
};

/** The same problem with variable i, row j and f multiplied by `units.x[i]`, `.rows[j]` and `.f`. */
export function inUnits(problem, units) {
  const factors = units.x.slice(0, problem.x0.length);
  const scaled = (values) => values.map((value, i) => value * factors[i]);
  const rows = (fn) => fn && ((x) => fn(x.div(factors)).map((row, j) => row.mul(units.rows[j])));
  return {
    x0: scaled(problem.x0),
    objective: (x) => problem.objective(x.div(factors)).mul(units.f),
    equalities: rows(problem.equalities),
    inequalities: rows(problem.inequalities),
    bounds: problem.bounds && { lower: scaled(problem.bounds.lower) },
  };
}

/** The same problem with `shifts[i]` added to variable i, and to its start and its bounds. */
export function shifted(problem, shifts) {
  const moved = (values) => values.map((value, i) => value + shifts[i]);
  const functions = Object.entries(problem).filter(([, value]) => typeof value === "function");
  return {
    ...Object.fromEntries(functions.map(([name, fn]) => [name, (x) => fn(x.sub(shifts))])),
    x0: moved(problem.x0),
    bounds: problem.bounds && { lower: moved(problem.bounds.lower) },
  };
}

/**
 * The stiffest truss of unit volume on a grid of joints, with the left column fixed and a load at
 * the far corner. Its equilibrium rows are bilinear in the bars' volumes and the displacements.
 */
export function truss(columns, rows) {
  const joints = list(columns * rows, (k) => [Math.floor(k / rows), k % rows]);
  const free = 2 * (joints.length - rows);
  const strains = [];
  joints.forEach(([ax, ay], a) =>
    joints.forEach(([bx, by], b) => {
      if (b <= a || b < rows || Math.abs(bx - ax) > 1 || Math.abs(by - ay) > 1) return;
      const along = [bx - ax, by - ay].map((d) => d / ((bx - ax) ** 2 + (by - ay) ** 2));
      const row = Array(2 * joints.length).fill(0);
      row.splice(2 * a, 2, ...along.map((d) => -d));
      row.splice(2 * b, 2, ...along);
      strains.push(row.slice(2 * rows));
    })
  );
  const load = list(free, (k) => k === free - 2 * rows + 1 ? -1 : 0);
  return {
    x0: { volume: strains.map(() => 1 / strains.length), u: load.map(() => 0) },
    objective: ({ u }) => u.dot(load),
    equalities: ({ volume, u }) => tf.dot(tf.dot(strains, u).mul(volume), strains).sub(load),
    inequalities: ({ volume }) => volume.sum().sub(1),
    bounds: { lower: { volume: 0 } },
  };
}
