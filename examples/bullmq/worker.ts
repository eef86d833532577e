/**
 * Runs simulations from the queue. Start one on each machine: deno run -A worker.ts REDIS_URL
 * A second argument adds that many milliseconds to each job, to play a slow machine.
 */
import { Worker } from "bullmq";
import { Redis } from "ioredis";
import { simulate } from "../workers/simulation.ts";

const [url, delay = "0"] = Deno.args;

const worker = new Worker<number[]>("simulations", async ({ data, id }) => {
  console.log(`job ${id}.`);
  await new Promise((resolve) => setTimeout(resolve, Number(delay)));
  // JSON has no NaN or Infinity, and a string keeps them.
  return String(simulate(data));
}, {
  connection: new Redis(url, { maxRetriesPerRequest: null }),
  // When a worker dies its locks lapse, and the others take over its jobs. Make the lock last
  // longer than one simulation.
  lockDuration: 2000,
  stalledInterval: 1000,
  maxStalledCount: 5,
});
await worker.waitUntilReady();
console.log("ready");
