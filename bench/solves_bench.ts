/** Recording and compiling, whole solves, and warm re-solves. */
import plan, { control } from "../examples/control.ts";
import hs71 from "../examples/hs71.ts";
import { compile, differentiate, minimize, tf } from "../mod.ts";
import { assert } from "../tests/support/assert.ts";
import { chainedBanana, wave } from "../tests/support/functions.ts";
import { APPLICATIONS } from "./applications.ts";

const bench = (group, name, fn) =>
  Deno.bench({ group, name, fn: () => void tf.tidy(() => void fn()) });
const x = wave(1000);
const out = x.slice();

// A new constant each time keeps the engine from reusing a module that it has compiled.
let offset = 0;
bench("Rosenbrock 1000", "record", () => differentiate(chainedBanana, x));
bench(
  "Rosenbrock 1000",
  "record, compile and run",
  () => differentiate((x) => chainedBanana(x).add(++offset), x).gradient(x, out),
);

for (const [name, make] of Object.entries({ hs71: () => hs71, ...APPLICATIONS })) {
  bench("minimize", name, () => assert(minimize(make()).success));
}

// Both walk the first ticks of the control loop, where the plan changes most.
const states = control(20);
const { solve } = compile(plan);
let tick = 0;
let last;
const next = () => ({ state: states[tick++ % states.length] });
bench("control", "fresh minimize", () => assert(minimize({ ...plan, parameters: next() }).success));
bench(
  "control",
  "warm re-solve",
  () => assert((last = solve({ parameters: next(), warmStart: last })).success),
);
