import * as fc from "fast-check";
import { linearAxis, rangeOf } from "../../src/report/axes.ts";
import { forAll } from "../support/arbitraries.ts";
import { assert } from "../support/assert.ts";

const magnitudes = fc.tuple(fc.integer({ min: -999, max: 999 }), fc.integer({ min: -15, max: 15 }))
  .map(([digits, power]) => digits * 10 ** power);

Deno.test("tick labels are distinct, short, and clear of one another, on any range", () =>
  forAll(magnitudes, magnitudes, fc.integer({ min: 200, max: 900 }), (start, span, pixels) => {
    const domain = rangeOf([start, start + span]);
    const { scale: { ticks, tickFormat } } = linearAxis(domain, { label: "", pixels });
    const labels = ticks.map(tickFormat);
    const longest = Math.max(...labels.map((label) => label.length));
    assert(
      ticks.length >= 1 && new Set(labels).size === labels.length && longest <= 13,
      `${labels}`,
    );
    assert(
      ticks.length === 1 || pixels * (ticks[1] - ticks[0]) / (domain[1] - domain[0]) > 7 * longest,
    );
  }));
