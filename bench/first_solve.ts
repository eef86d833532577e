/** What a new process pays before its first answer, and what a browser downloads. */
import { gzipSync } from "node:zlib";
import { median } from "./median.ts";

const PROCESSES = 9;
const example = new URL("../examples/hs71.ts", import.meta.url);

function output(...args: string[]): Uint8Array {
  const { success, stdout, stderr } = new Deno.Command(Deno.execPath(), { args }).outputSync();
  if (!success) throw new Error(new TextDecoder().decode(stderr));
  return stdout;
}

const COLD = `
  const start = performance.now();
  const { minimize } = await import("${new URL("../mod.ts", import.meta.url)}");
  const { default: problem } = await import("${example}");
  const imported = performance.now();
  if (!minimize(problem).success) Deno.exit(1);
  console.log(JSON.stringify([imported - start, performance.now() - imported]));`;

const runs: number[][] = Array.from(
  { length: PROCESSES },
  () => JSON.parse(new TextDecoder().decode(output("eval", COLD))),
);
const [importing, solving] = [0, 1].map((k) => median(runs.map((run) => run[k])).toFixed(0));
console.log(`A cold process: ${importing} ms to import, and ${solving} ms to solve.`);

const bundle = output(
  "bundle",
  "--platform=browser",
  "--minify",
  `${import.meta.dirname}/../mod.ts`,
);
console.log(`The browser bundle: ${(gzipSync(bundle).length / 1000).toFixed(0)} kB gzipped.`);
