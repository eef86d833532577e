import { minimize, ops, tf } from "../../mod.ts";
import { assert, near, refuses, solves } from "../support/assert.ts";

/** What `ops.scan` computes, with every step recorded. */
function unrolled(step, state, inputs) {
  return tf.stack(tf.unstack(inputs).map((input) => state = step(state, input)));
}

const jobs = () => tf.tensor1d([5, 1, 4, 0, 6, 2]);

const KINKED = {
  "a backlog": (scan) => ({
    x0: 1,
    objective: (staff) =>
      scan((left, due) => left.add(due).sub(staff).relu(), tf.scalar(0), jobs()).sum()
        .add(staff.mul(2.5)),
  }),
  "a norm in each step": (scan) => ({
    x0: [3, 1],
    objective: (x) =>
      scan(
        (sum, site) => sum.add(x.sub(site).norm()),
        tf.scalar(0),
        tf.tensor2d([[0, 0], [4, 0.5], [-4, 0.5]]),
      ).gather(2),
  }),
  "a table of the state": (scan) => ({
    x0: 0.2,
    objective: (feed) =>
      scan(
        (level, share) => ops.interpolate(level.mul(share).add(feed), [0, 1, 2, 4], [3, 1, 2, 5]),
        tf.scalar(1),
        tf.tensor1d([0.25, 0.25, 0.25]),
      ).sum(),
  }),
  "a scan in a scan": (scan) => ({
    x0: 7,
    objective: (centre) =>
      scan(
        (total, row) => scan((sum, y) => sum.add(centre.sub(y).abs()), total, row).gather(2),
        tf.scalar(0),
        tf.tensor2d([[1, 9, 4], [2, 8, 3], [0, 6, 11]]),
      ).gather(2),
  }),
  "a condition on a state that rests on its kink": (scan) => ({
    x0: 4,
    objective: (x) =>
      scan(
        (level, y) => tf.where(level.less(0), 100, x.sub(y).abs().add(level)),
        tf.scalar(0),
        tf.tensor1d([2, 1, 5]),
      ).gather(2),
  }),
  "a limit on a tank that overflows": (scan) => ({
    x0: [0, 0, 0],
    objective: (inflows) => inflows.sub([4, 4, 1]).square().sum(),
    inequalities: (inflows) =>
      scan((level, inflow) => level.add(inflow).sub(2).relu(), tf.scalar(0), inflows).sum().sub(1),
  }),
};

for (const [name, problemBy] of Object.entries(KINKED)) {
  Deno.test(`a scan's kinks are solved as those of a plain loop: ${name}`, () => {
    const [scanned, plain] = [ops.scan, unrolled].map((scan) => minimize(problemBy(scan)));
    assert.deepEqual([scanned.status, plain.status], ["converged", "converged"]);
    near(scanned.value, plain.value, 1e-7);
  });
}

Deno.test("a tensor that escapes from a step is refused, however it is used", () => {
  const uses = [(s) => s, (s) => s.add(1), (s) => s.dataSync(), (s) => ops.scan((a) => a, s, 2)];
  for (const use of uses) {
    const objective = (x) => {
      let escaped;
      ops.scan((s) => escaped = s.add(x), tf.scalar(1), 3);
      ops.scan((s) => s.mul(x), tf.scalar(1), 3);
      return use(escaped);
    };
    refuses(() => minimize({ x0: 1, objective }), /inside ops\.scan's step is used outside/);
  }
});

Deno.test("a tensor of a step that does not depend on its state may be used outside", () => {
  const objective = (x) => {
    let gap;
    ops.scan((s) => s.add(gap = x.sub(2)), tf.scalar(1), 3);
    return gap.square();
  };
  solves({ x0: 1, objective }, [2]);
});

Deno.test("a state keeps its dtype", () => {
  const whole = (value) => tf.scalar(value, "int32");
  const halves = ops.scan((s) => s.div(whole(2)), whole(7), 3);
  assert.deepEqual([halves.dtype, halves.arraySync()], ["int32", [3, 1, 0]]);
  const flags = ops.scan((s) => s.logicalNot(), tf.scalar(true), 2);
  assert.deepEqual([flags.dtype, flags.arraySync()], ["bool", [0, 1]]);
  refuses(() => ops.scan((s) => s.add(0.5), whole(7), 3), /state is float32.*int32/);
});

Deno.test("a missing datum gives no NaN, whether it is masked in the step or after it", () => {
  const data = () => tf.tensor1d([2, NaN, 8]);
  const after = (x) =>
    tf.where(data().isNaN(), 0, ops.scan((_, y) => x.mul(y).square(), tf.scalar(0), data())).sum();
  const inside = (x) =>
    ops.scan((_, y) => tf.where(y.isNaN(), 0, y.square()), tf.scalar(0), data().mul(x)).sum();
  for (const fn of [after, inside]) {
    solves({ x0: 1, objective: (x) => fn(x).sub(x.mul(272)) }, [2]);
  }
});
