/** Recording and compiling, whole solves, and warm re-solves. */
import plan, { control } from "../examples/control.ts";
import hs71 from "../examples/hs71.ts";
import { compile, differentiate, minimize, type Result, tf } from "../mod.ts";
import { APPLICATIONS } from "./applications.ts";
import { chainedBanana, wave } from "./functions.ts";

function bench(group: string, name: string, fn: () => unknown): void {
  Deno.bench({ group, name, fn: () => tf.tidy(() => void fn()) });
}

/** No time is reported for a solve that failed. */
function succeed({ success, message }: Pick<Result, "success" | "message">): void {
  if (!success) throw new Error(message);
}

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

bench("minimize", "hs71", () => succeed(minimize(hs71)));
for (const [name, make] of Object.entries(APPLICATIONS)) {
  bench("minimize", name, () => succeed(minimize(make())));
}

// Both walk the first ticks of the control loop, where the plan changes most.
const states = control(20);
const { solve } = compile(plan);
let tick = 0;
let last: Result<number[]> | undefined;
const next = () => ({ state: states[tick++ % states.length] });
bench("control", "fresh minimize", () => succeed(minimize({ ...plan, parameters: next() })));
bench("control", "warm re-solve", () => {
  last = solve({ parameters: next(), warmStart: last });
  succeed(last);
});
