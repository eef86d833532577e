import { resultJson, resultText } from "../../src/report/text.ts";
import fit from "../../examples/curve_fit.ts";
import { parseHTML } from "linkedom";
import { landing } from "../../examples/landing.ts";
import valley from "../../examples/valley.ts";
import { blackBox, minimize, sets, tf } from "../../mod.ts";
import { renderReport } from "../../src/report/mod.ts";
import { assert, refuses } from "../support/assert.ts";
import { distanceTo, plainBanana } from "../support/functions.ts";

function reportOf(problem, options = { history: true }, title = undefined) {
  const html = renderReport(problem, minimize(problem, options), { title });
  const { document } = parseHTML(html);
  assert.doesNotMatch(html, /NaN|undefined/);
  const texts = (selector) =>
    [...document.querySelectorAll(selector)].map((element) => element.textContent);
  return { document, texts };
}

Deno.test("a fit shows its errors and its residuals", () => {
  const result = minimize(fit);
  assert.match(renderReport(fit, result), /standard error[^]*<h2>Residuals/);
  assert.match(resultText(result, { colour: false }), /rate +0\.7\d+ ± 0\.00\d+/);
});

const LINE = {
  model: (t, { a, b }) => t.mul(b).add(a),
  inputs: [0, 1, 2, 3, 4],
  outputs: [1, 3, 2, 5, 4],
  x0: { a: 0, b: 0 },
};

Deno.test("a curve's report starts with its data and bands, and ends with the convergence", () => {
  const { document, texts } = reportOf(LINE, { history: true, confidence: 0.9 });
  assert.deepEqual(texts("h2"), [
    "Data and curve",
    "Estimates",
    "Correlations",
    "Residuals",
    "Landscape",
    "Convergence",
  ]);
  assert.equal(texts("p")[0], "Fitted 2 variables to 5 data points.");
  assert.equal(document.querySelectorAll('.wide [aria-label="area"]').length, 2);
  // The slope's error is √0.12, t is 2.353, and the correlation is −2/√6.
  assert(texts("th").includes("90% interval"));
  assert.deepEqual(texts("td").slice(4), [
    "b",
    "0.8",
    "0.346",
    "-0.0152 to 1.62",
    "a and b",
    "-0.816",
  ]);
});

Deno.test("a saved fit draws the same bands, and one from before intervals still opens", () => {
  const result = minimize(LINE);
  const saved = JSON.parse(resultJson(result));
  const bands = (of) =>
    renderReport(LINE, of).match(/aria-label="area".*?<\/g>/g).join().match(/ d="[^"]*"/g);
  assert.deepEqual(bands(saved), bands(result));
  const { intervals: _, confidence: _level, degreesOfFreedom: _freedom, rSquared: _share, ...old } =
    saved;
  assert.doesNotMatch(renderReport(LINE, old), /NaN|undefined|band|interval/);
});

Deno.test("a curve's caption names only what is drawn", () => {
  const captionOf = (change, options) =>
    reportOf({ ...LINE, ...change }, options).texts(".note")[0];
  assert.doesNotMatch(captionOf({}), /bar|orange|ring/);
  assert.match(captionOf({ sigma: [1, 2, Infinity, 1, 1] }), /the band holds[^.]*\. A bar.*A ring/);
  assert.match(captionOf({ outputs: [1, 2.1, 9, 4, 5], loss: "huber" }), /orange/);
  for (
    const caption of [
      captionOf({}, { maxIterations: 0 }),
      captionOf({ model: (t, { a, b }) => t.mul(b).cumsum().add(a) }),
      captionOf({ model: (_, { a, b }) => b.mul(LINE.inputs).add(a) }),
      captionOf({ model: (u, x) => u.dot(x), inputs: LINE.inputs.map((t) => [1, t]), x0: [0, 0] }),
      captionOf({ inputs: [0, 1], outputs: [1, 2] }),
    ]
  ) assert.doesNotMatch(caption, /band/);
  const bowl = reportOf({ x0: [3, 3], objective: distanceTo([1, 2]) }, {}).texts(".note").join();
  assert.doesNotMatch(bowl, /Grey|path|feasible/);
});

Deno.test("a range shows its limits, and a violated row stands out", () => {
  const within = (lower) => ({
    x0: { a: 0, b: 0 },
    objective: ({ a, b }) => a.square().add(b.square()),
    inequalities: ({ a, b }) => ({ sum: { value: a.add(b), lower, upper: 9 }, idle: a.sub(7) }),
    bounds: { upper: 2 },
  });
  const met = reportOf(within(1));
  assert.deepEqual(met.texts("td").slice(-10, -5), [
    "inequalities.sum",
    "at lower",
    "1",
    "1 to 9",
    "-1",
  ]);
  assert(met.texts("svg text").includes("sum ≥ 1") && met.texts(".alert").length === 0);
  assert.deepEqual(reportOf(within(5)).texts(".alert td:first-child"), [
    "inequalities.sum",
    "inequalities.sum",
  ]);
});

Deno.test("a report of two variables has every section, and loads nothing", () => {
  const { document, texts } = reportOf(valley);
  assert.deepEqual(texts("h2"), ["Landscape", "Convergence", "Variables", "Constraints"]);
  assert.deepEqual(texts("td").slice(-5, -3), ["inequalities.fence", "active"]);
  assert(document.querySelectorAll('[aria-label="contour"] path').length > 10);
  assert.equal(document.querySelectorAll("script, link, [src], [href]").length, 0);
});

Deno.test("contours and boundaries are labelled", () => {
  const labels = reportOf(valley).texts('.wide [aria-label="text"] text');
  assert(labels.includes("fence") && labels.filter((text) => Number(text) > 0).length >= 8);
});

Deno.test("an infeasible problem shows its conflict, and no multiplier", () => {
  const { document, texts } = reportOf({
    x0: { a: 0, b: 0 },
    objective: ({ a, b }) => a.add(b.square()),
    inequalities: ({ a, b }) => ({ enough: tf.sub(3, a.add(b)), low: b.sub(a), idle: a.sub(9) }),
    bounds: { upper: { a: 1 } },
  });
  const conflict = [...document.querySelector("table").querySelectorAll("td:first-child")];
  assert.deepEqual(conflict.map((cell) => cell.textContent).sort(), [
    "a",
    "inequalities.enough",
    "inequalities.low",
  ]);
  assert(!texts("th").includes("multiplier"));
  assert.deepEqual(texts('.wide [aria-label="text"] text').sort(), ["enough", "low"]);
});

Deno.test("a large problem is summarised by block", () => {
  const { document, texts } = reportOf(landing(200));
  const blocks = [...document.querySelectorAll("tr")].map((row) =>
    [...row.children].map((cell) => cell.textContent)
  );
  const [, shape, , , atLower, atUpper] = blocks.find(([name]) => name === "thrust");
  assert(shape === "201" && Number(atLower) + Number(atUpper) >= 199);
  assert(blocks.length < 30 && texts("svg text").includes("thrust"));
});

Deno.test("rounding in a large row is no violation", () => {
  const problem = {
    x0: [1e6, 2e6, 3e6],
    objective: (x) => x.div(1e6).sub([1.1, 2.3, 2.9]).square().sum(),
    equalities: (x) => x.square().sum().sub(1.4e13 / 0.97),
  };
  const result = { ...minimize(problem), violation: 0.004, success: false, status: "stalled" };
  const html = renderReport(problem, { ...result, history: [{ ...result, iteration: 1 }] });
  assert.match(html, /violation<\/dt><dd>0<[^]*Every iterate was feasible[^]*0 violated, 1 active/);
});

Deno.test("names stay text", () => {
  const name = `</text></svg><img src=x onerror="alert(1)">&amp;`;
  const problem = {
    x0: { [name]: 0, other: 0 },
    objective: (x) => x[name].square().add(x.other.square()),
    inequalities: (x) => ({ [name]: x[name].add(1) }),
  };
  const { document, texts } = reportOf(problem, undefined, name);
  assert.equal(document.querySelectorAll("img, [onerror]").length, 0);
  const model = (t, x) => t.mul(x[name]).add(x.other);
  const fitted = reportOf({ ...LINE, x0: problem.x0, model });
  assert(!fitted.document.querySelector("img") && fitted.texts("td").includes(`${name} and other`));
  assert(
    texts("td").includes(name) && texts("text").includes(name) && texts("h1")[0].startsWith(name),
  );
});

Deno.test("a report never calls a black box", () => {
  let calls = 0;
  const problem = {
    x0: [0, 0],
    objective: blackBox((x) => {
      calls++;
      return plainBanana(x);
    }),
    bounds: { upper: 0.5 },
  };
  const result = minimize(problem, { history: true });
  assert.match(renderReport(problem, result), /Landscape/);
  assert.equal(calls, result.evaluations.objective);

  const box = { x0: [0, 0], residuals: blackBox(([a, b]) => [a - 1, b - 2, a + b]) };
  const residuals = blackBox(() => assert.fail("called"));
  assert.match(renderReport({ ...box, residuals }, minimize(box)), /95% interval/);
});

Deno.test("odd solves draw too", () => {
  const bowl = { x0: [1, 2], objective: distanceTo([1, 2]) };
  assert.match(reportOf(bowl, {}).texts(".note").join(), /history: true/);
  for (
    const problem of [
      bowl,
      { ...bowl, bounds: { lower: 1, upper: 1 } },
      { ...bowl, set: sets.ball(0, 1) },
      { ...bowl, equalities: (x) => x.square().sum().add(1) },
      { ...bowl, objective: (x) => x.sum() },
      { ...bowl, objective: (x) => x.sub(x.log().mul(0.01)).sum() },
      { x0: new Float64Array(5000), objective: distanceTo(1), inequalities: (x) => x.sub(0.5) },
    ]
  ) assert(reportOf(problem).texts("h2").includes("Variables"));
  refuses(
    () => renderReport(bowl, minimize({ x0: 0, objective: distanceTo(1) })),
    /result of this problem/,
  );
});
