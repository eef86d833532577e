/** Spreads a simulation over machines, with BullMQ on Redis. Run: deno run -A main.ts REDIS_URL */
import { blackBox, minimizeAsync, type Options } from "@thalweg/optimize";
import { gains } from "../workers/simulation.ts";
import { Simulations } from "./simulations.ts";

export const options = { concurrency: 4, tolerance: 1e-6, timeLimit: 60 };

export async function tune(url: string, overrides: Options<number[]> = {}) {
  const simulations = new Simulations(url);
  const objective = blackBox((x) => simulations.run(x));
  try {
    return await minimizeAsync({ ...gains, objective }, { ...options, ...overrides });
  } finally {
    await simulations.close();
  }
}

if (import.meta.main) {
  // Ctrl-C stops the solve, so that its jobs are withdrawn and its best point is printed.
  const controller = new AbortController();
  Deno.addSignalListener("SIGINT", () => controller.abort());
  const { x, value, message } = await tune(Deno.args[0], { signal: controller.signal });
  console.log(message, { gains: x, cost: value });
  Deno.exit();
}
