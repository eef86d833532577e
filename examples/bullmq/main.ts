/** Spreads a simulation over machines, with BullMQ on Redis. Run: deno run -A main.ts REDIS_URL */
import { blackBox, minimizeAsync } from "@thalweg/optimize";
import { Queue, QueueEvents } from "bullmq";
import { Redis } from "ioredis";
import { gains } from "../workers/simulation.ts";

export const options = { concurrency: 4, tolerance: 1e-6, timeLimit: 60 };

export async function tune(url: string) {
  const connection = new Redis(url, { maxRetriesPerRequest: null });
  const queue = new Queue("simulations", { connection });
  const events = new QueueEvents("simulations", { connection });
  const objective = blackBox(async (x) => {
    const job = await queue.add("simulate", [...x], { removeOnComplete: 1000 });
    return Number(await job.waitUntilFinished(events));
  });
  try {
    await events.waitUntilReady();
    return await minimizeAsync({ ...gains, objective }, options);
  } finally {
    await Promise.all([queue.close(), events.close()]);
    connection.disconnect();
  }
}

if (import.meta.main) {
  const { x, value, message } = await tune(Deno.args[0]);
  console.log(message, { gains: x, cost: value });
}
