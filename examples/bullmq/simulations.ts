/** Simulations as jobs on a BullMQ queue, which other solves may be using too. */
import { Queue, QueueEvents } from "bullmq";
import { Redis } from "ioredis";

/** A job that fails is tried again. Once it is over it removes itself: its event has the result. */
const JOB_OPTIONS = {
  attempts: 3,
  backoff: { type: "exponential", delay: 100 },
  removeOnComplete: true,
  removeOnFail: true,
};

/** How long `close` waits for jobs that workers hold. It outlasts the lock of a worker that died. */
const CLOSING_MS = 5000;
/** How often it asks whether a worker has let go. */
const POLL_MS = 50;

/** A worker sends a number, or its string. `Number` alone would read null and "" as 0. */
function costOf(result: unknown): number {
  if (typeof result === "number") return result;
  if (typeof result === "string" && String(Number(result)) === result) return Number(result);
  throw new Error(`A worker returned ${JSON.stringify(result)}. It must return String(cost).`);
}

export class Simulations {
  readonly #connection: Redis;
  readonly #queue: Queue;
  readonly #events: QueueEvents;
  /** The jobs of this solve that are not over, by id. */
  readonly #pending = new Map<string, PromiseWithResolvers<unknown>>();
  readonly #adding = new Set<Promise<unknown>>();

  constructor(url: string) {
    const connection = new Redis(url, { maxRetriesPerRequest: null });
    this.#connection = connection;
    this.#queue = new Queue("simulations", { connection });
    // Reading from the first event, it cannot miss a job that ends while it is still connecting.
    this.#events = new QueueEvents("simulations", { connection, lastEventId: "0-0" });
    this.#events.on("completed", ({ jobId, returnvalue }) => {
      this.#pending.get(jobId)?.resolve(returnvalue);
    });
    this.#events.on("failed", ({ jobId, failedReason }) => {
      this.#pending.get(jobId)?.reject(new Error(failedReason));
    });
  }

  /** The cost at x, from whichever worker takes the job. */
  async run(x: Float64Array): Promise<number> {
    const jobId = crypto.randomUUID();
    const outcome = Promise.withResolvers<unknown>();
    const adding = this.#queue.add("simulate", [...x], { ...JOB_OPTIONS, jobId });
    this.#pending.set(jobId, outcome);
    this.#adding.add(adding);
    try {
      const [result] = await Promise.all([outcome.promise, adding]);
      return costOf(result);
    } finally {
      this.#pending.delete(jobId);
      this.#adding.delete(adding);
    }
  }

  /** Withdraws the jobs that an abort or a time limit has left, and disconnects. */
  async close(): Promise<void> {
    // Neither a simulation that hangs nor a Redis that is down may hold back the solve's result.
    const deadline = Promise.withResolvers<void>();
    const timer = setTimeout(deadline.resolve, CLOSING_MS);
    const withdrawals = [...this.#pending.keys()].map((id) => this.#withdraw(id));
    await Promise.race([Promise.allSettled(withdrawals), deadline.promise]);
    this.#pending.clear();
    const closings = [this.#queue.close(), this.#events.close()];
    await Promise.race([Promise.allSettled(closings), deadline.promise]);
    clearTimeout(timer);
    this.#connection.disconnect();
  }

  /** A job cannot be removed while a worker holds it. One that outlasts `close` removes itself. */
  async #withdraw(id: string): Promise<void> {
    await Promise.allSettled(this.#adding);
    while (this.#pending.has(id)) {
      if (await this.#queue.remove(id)) return;
      await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    }
  }
}
