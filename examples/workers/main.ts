/** Spreads a simulation over Web Workers. Run: deno run --allow-read examples/workers/main.ts */
import { blackBox, minimizeAsync } from "@thalweg/optimize";
import { gains } from "./simulation.ts";

export async function tune(concurrency: number) {
  const script = new URL("./worker.ts", import.meta.url);
  const workers = Array.from({ length: concurrency }, () => new Worker(script, { type: "module" }));

  // No more than `concurrency` calls are in flight, so a worker is always idle.
  const idle = [...workers];
  const objective = blackBox((x) => {
    const worker = idle.pop()!;
    return new Promise<number>((resolve, reject) => {
      worker.onmessage = ({ data }) => resolve(data);
      worker.onerror = (event) => {
        event.preventDefault();
        reject(new Error(event.message));
      };
      worker.postMessage(x);
    }).finally(() => idle.push(worker));
  });

  try {
    return await minimizeAsync({ ...gains, objective }, { concurrency, tolerance: 1e-6 });
  } finally {
    for (const worker of workers) worker.terminate();
  }
}

if (import.meta.main) {
  const { x, value, message } = await tune(navigator.hardwareConcurrency);
  console.log(message, { gains: x, cost: value });
}
