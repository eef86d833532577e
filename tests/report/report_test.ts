import { resultText } from "../../src/report/text.ts";
import fit from "../../examples/curve_fit.ts";
import { parseHTML } from "linkedom";
import valley from "../../examples/valley.ts";
import { blackBox, minimize, sets } from "../../mod.ts";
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

Deno.test("a report of two variables has every section, and loads nothing", () => {
  const { document, texts } = reportOf(valley);
  assert.deepEqual(texts("h2"), ["Landscape", "Convergence", "Variables", "Constraints"]);
  assert.deepEqual(texts("td").slice(-6, -4), ["inequalities.fence", "active"]);
  assert(document.querySelectorAll('[aria-label="contour"] path').length > 10);
  assert.equal(document.querySelectorAll("script, link, [src], [href]").length, 0);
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
