/** A value and its gradient, from a Float64Array and back into one, four ways. */
import { defaultDevice, init, jit, valueAndGrad } from "@jax-js/jax";
import * as eager from "@tensorflow/tfjs";
import { differentiate } from "../mod.ts";
import { near } from "./near.ts";
import { COPY, toJax, WORKLOADS } from "./workloads.ts";

await init("wasm");
defaultDevice("wasm");

for (const { name: group, x, expression, byHand, jax, jaxData, skipsEager } of WORKLOADS) {
  const out = new Float64Array(x.length);
  const want = new Float64Array(x.length);
  const value = byHand(x, want);
  /** No time is reported for a wrong answer. */
  const bench = (name: string, tolerance: number, run: () => number) => {
    out.fill(0);
    near(run(), value, tolerance);
    const size = want.reduce((most, slope) => Math.max(most, Math.abs(slope)), 0);
    near(out.map((slope) => slope / size), want.map((slope) => slope / size), tolerance);
    Deno.bench({ name, group, baseline: name === "by hand", fn: () => void run() });
  };

  const compiled = differentiate(expression, x);
  bench("by hand", 0, () => byHand(x, out));
  bench("Thalweg", 1e-10, () => compiled.gradient(x, out));
  if (skipsEager) continue;
  bench("eager tfjs", 1e-2, () =>
    eager.tidy(() => {
      const { value, grad } = eager.valueAndGrad(expression)(eager.tensor1d(new Float32Array(x)));
      out.set(grad.dataSync());
      return value.dataSync()[0];
    }));
  if (!jax) continue;
  const jitted = jit(valueAndGrad(jax));
  const data = jaxData?.() ?? [];
  bench("jax-js", 1e-4, () => {
    const [value, gradient] = jitted(toJax(x), ...data.map((array) => array.ref));
    out.set(gradient.dataSync());
    return value.dataSync()[0];
  });
}

const source = new Float64Array(COPY.elements).fill(1);
const copy = new Float64Array(source.length);
Deno.bench({ name: "copy", group: COPY.name, fn: () => copy.set(source) });
