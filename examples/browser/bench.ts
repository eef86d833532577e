/** How many times a second Chromium solves the dragged chain: `deno task bench:page`. */
import { openTab } from "./chromium.ts";
import { bundled } from "./serve.ts";

const script = await bundled("drags.ts");
await using tab = await openTab();
await tab.page.addScriptTag({ content: script, type: "module" });
await tab.page.waitForFunction("document.title", undefined, { timeout: 0 });
const { times, failures }: { times: number[]; failures: number } = JSON.parse(
  await tab.page.title(),
);
if (failures > 0) throw new Error(`${failures} solves did not converge.`);

const total = (list: number[]) => list.reduce((sum, time) => sum + time);
const slowest = Math.max(...times.slice(59).map((_, k) => total(times.slice(k, k + 60))));
const late = times.filter((time) => time > 1000 / 60).length;
console.log(
  `${(1000 * times.length / total(times)).toFixed(0)} solves a second, and ` +
    `${(60_000 / slowest).toFixed(0)} over the slowest 60 in a row. ` +
    `${late} of ${times.length} took longer than a frame.`,
);
