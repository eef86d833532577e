import { blackBox, minimize } from "../../../mod.ts";
import { assert, ends, near, solves } from "../../support/assert.ts";

const box = (fn) => blackBox((x) => fn(...x));
const list = (n, fn) => Array.from({ length: n }, (_, i) => fn(i));
const sum = (n, fn) => list(n, fn).reduce((total, value) => total + value, 0);

function solvesInSilence(problem, want, tolerance) {
  assert.deepEqual(solves(problem, want, {}, tolerance).warnings, []);
}

function warnsOf(name, problem) {
  const result = ends("converged", problem);
  assert.match(result.warnings.join(), name);
  return result;
}

Deno.test("the search slides along the border of a region where the black box fails", () => {
  const halfPlane = box((a, b) => a + b > 1 ? NaN : (a - 2) ** 2 + (b - 1) ** 2);
  solvesInSilence({ x0: [0, 0], objective: halfPlane }, [1, 0], 1e-4);
  const ball = box((a, b, c) => Math.hypot(a, b, c) > 1 ? NaN : a + 2 * b + 2 * c);
  solvesInSilence({ x0: [0, 0, 0], objective: ball }, [-1 / 3, -2 / 3, -2 / 3], 1e-4);
});

Deno.test("the search follows a kink: least absolute deviations", () => {
  const objective = box((a, b) => sum(5, (i) => Math.abs(a + b * (10 + i) - (10 + 3 * i))));
  solvesInSilence({ x0: [1, 1], objective }, [-20, 3], 1e-6);
});

Deno.test("the search follows several kinks at once: a minimax polynomial", () => {
  const error = (a, b, c) => (t) => Math.abs(a + b * t + c * t * t - t ** 3);
  const objective = box((...p) => Math.max(...list(9, (i) => i / 4 - 1).map(error(...p))));
  solvesInSilence({ x0: [1, 1, 1], objective }, [0, 0.75, 0], 1e-6);
});

Deno.test("the search leaves a corner along a kink", () => {
  const objective = box((a, b) => Math.abs(a - 2 * b) - 0.1 * (a + b));
  solvesInSilence({ x0: [0, 0], objective, bounds: { lower: 0, upper: 1 } }, [1, 0.5], 1e-6);
});

Deno.test("the search follows a narrow valley: a line through Unix times", () => {
  const objective = box((a, b) => sum(3, (i) => (a + b * (1e9 + i) - i) ** 2));
  solvesInSilence({ x0: [1, 1], objective }, [-1e9, 1], 1e-5);
});

Deno.test("the search crosses plateaus, and warns of the one that it ends on", () => {
  const objective = box((a) => (Math.floor(a) - 25) ** 2);
  assert.equal(
    warnsOf(/x\[0\]/, { x0: [1], objective, bounds: { lower: 0, upper: 255 } }).value,
    0,
  );
});

Deno.test("a warning names only the variables that are not determined", () => {
  const softplus = (u) => Math.log1p(Math.exp(u));
  const logit = box((a, b) => softplus(-a) + softplus(a) + softplus(a + b));
  warnsOf(/determine x\[1\] here/, { x0: [0, 0], objective: logit });
  const product = box((a, b, c) => 1 + (a * b - 6) ** 2 + (c - 2) ** 2);
  near(
    warnsOf(/determine x\[[01]\], x\[[01]\] here/, { x0: [1, 1, 1], objective: product }).value,
    1,
  );
});

Deno.test("a curved valley that leads to infinity is not a plain success", () => {
  const decay = (t, a, b, c) => a * Math.exp(-b * t) + c;
  const objective = box((...p) =>
    sum(6, (i) => (decay(i * 1e-5, ...p) - decay(i * 1e-5, 2e-5, 8e4, 3e-5)) ** 2)
  );
  const { success, warnings, value } = minimize({ x0: [1, 1, 1], objective });
  assert(!success || warnings.length > 0 || value < 1e-16);
});

Deno.test("a smooth minimum in ten variables is confirmed in under 250 calls", () => {
  let calls = 0;
  const objective = box((...x) => {
    calls++;
    return 1 + sum(10, (i) => (i + 1) * (x[i] - 1) ** 2 + (x[i] - x.at(i - 1)) ** 2);
  });
  let beforeLast = 0;
  const { status } = minimize({ x0: list(10, () => 1), objective }, {
    onIteration: () => void (beforeLast = calls),
  });
  assert.equal(status, "converged");
  assert(calls - beforeLast < 250, `${calls - beforeLast} calls`);
});

Deno.test("on a kink in a narrow valley, two descents that end apart confirm nothing", () => {
  const times = [6, -9, -7];
  const objective = box((a, b) =>
    1 + sum(3, (i) => Math.abs(a + (times[i] + 1e6) * b + 3 * times[i]))
  );
  const { success, value } = minimize({ x0: [1, 1], objective }, { maxEvaluations: 20_000 });
  assert(!success || value - 1 < 1e-4, `converged at ${value}`);
});
