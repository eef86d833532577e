import { blackBox, BlackBoxError, minimize } from "@thalweg/optimize";
import { Worker } from "bullmq";
import { Redis } from "ioredis";
import { assert } from "../../tests/support/assert.ts";
import { gains, simulate } from "../workers/simulation.ts";
import { options, tune } from "./main.ts";

/** A process that lives for two minutes at most, and what it has printed. */
function start(command, ...args) {
  const child = new Deno.Command(command, {
    args,
    stdout: "piped",
    signal: AbortSignal.timeout(120_000),
  }).spawn();
  let printed = "";
  let isOver = false;
  const ended = child.stdout.pipeThrough(new TextDecoderStream())
    .pipeTo(new WritableStream({ write: (text) => void (printed += text) })).then(() =>
      isOver = true
    );
  return {
    child,
    async match(pattern) {
      while (!isOver && !pattern.test(printed)) {
        await new Promise((resolve) => setTimeout(resolve, 5));
      }
      return printed.match(pattern) ??
        assert.fail(`${command} never printed ${pattern}: ${printed}`);
    },
    async [Symbol.asyncDispose]() {
      await child[Symbol.asyncDispose]();
      await ended;
    },
  };
}

function freePort() {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  return listener.addr.port;
}

/** A Redis of its own on the loopback address, with workers that run in this process. */
async function startRedis() {
  const port = freePort();
  const url = `redis://127.0.0.1:${port}`;
  const server = start(
    "redis-server",
    "--bind",
    "127.0.0.1",
    "--port",
    `${port}`,
    "--save",
    "",
  );
  await server.match(/Ready to accept/);
  const connection = new Redis(url, { maxRetriesPerRequest: null });
  const workers = [];
  return {
    url,
    work: (process) => workers.push(new Worker("simulations", process, { connection })),
    /** The keys of all jobs, and of the lists of jobs in any state. */
    async jobs() {
      const keys = await connection.keys("*");
      return keys.filter((key) => !/:(meta|id|events|marker|stalled-check|stalled)$/.test(key));
    },
    async [Symbol.asyncDispose]() {
      await Promise.all(workers.map((worker) => worker.close()));
      connection.disconnect();
      await server[Symbol.asyncDispose]();
    },
  };
}

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

Deno.test("a worker that dies in the middle of a job does not change the answer", async () => {
  await using redis = await startRedis();
  const { url } = redis;
  const worker = (delay) =>
    start(Deno.execPath(), "run", "-A", `${import.meta.dirname}/worker.ts`, url, delay);
  await using survivor = worker("5");
  await using victim = worker("1000");
  await Promise.all([survivor.match(/ready/), victim.match(/ready/)]);

  async function killDuringSecondJob() {
    const [, job] = await victim.match(/job [\w-]+\.\s+(job [\w-]+)\./);
    victim.child.kill("SIGKILL");
    await survivor.match(new RegExp(`${job}\\.`));
  }
  const [result] = await Promise.all([tune(url), killDuringSecondJob()]);

  const alone = minimize({ ...gains, objective: blackBox(simulate) }, options);
  assert.equal(result.status, "converged");
  assert.deepEqual([result.x, result.evaluations], [alone.x, alone.evaluations]);
  assert.deepEqual(await redis.jobs(), []);
});

Deno.test("a result that is no number is an error, and not a cost of 0", async () => {
  await using redis = await startRedis();
  let bad;
  const isStart = (x) => x.every((gain) => gain === 1);
  redis.work(({ data }) => Promise.resolve(isStart(data) ? String(simulate(data)) : bad));
  for (bad of [null, undefined, "", "null", []]) {
    const error = await tune(redis.url).catch((error) => error);
    assert(error instanceof BlackBoxError);
    assert.match(error.message, /A worker returned/);
    assert.equal(error.result.value, simulate(gains.x0));
    assert.deepEqual(await redis.jobs(), []);
  }
});

Deno.test("a job that fails is tried again, three times in all", async () => {
  await using redis = await startRedis();
  let failures = 2;
  let tries = 0;
  redis.work(({ data, attemptsMade }) => {
    tries++;
    if (attemptsMade < failures) return Promise.reject(new Error("no licence"));
    return Promise.resolve(String(simulate(data)));
  });
  const { value } = await tune(redis.url, { maxEvaluations: 1 });
  assert.deepEqual([value, tries], [simulate(gains.x0), 3]);
  failures = Infinity;
  await assert.rejects(tune(redis.url), /no licence/);
  assert.deepEqual([tries, await redis.jobs()], [6, []]);
});

Deno.test("an abort leaves no job, whether it waits, runs or is to be retried", async () => {
  for (const ending of [() => "1", () => assert.fail("no licence")]) {
    await using redis = await startRedis();
    const controller = new AbortController();
    const answers = [];
    redis.work(async ({ data }) => {
      await sleep(100);
      // Jobs are answered until one runs while others wait.
      const isWaiting = (await redis.jobs()).includes("bull:simulations:wait");
      if (!isWaiting && !controller.signal.aborted) {
        answers.push(simulate(data));
        return String(answers.at(-1));
      }
      controller.abort();
      await sleep(100);
      return ending();
    });
    const { status, value } = await tune(redis.url, { signal: controller.signal });
    assert.deepEqual([status, value], ["stopped", Math.min(...answers)]);
    assert.deepEqual(await redis.jobs(), []);
  }
});

Deno.test("a time limit leaves no job, when there is no worker to take it", async () => {
  await using redis = await startRedis();
  for (const timeLimit of [0, 0.3]) {
    assert.equal((await tune(redis.url, { timeLimit })).status, "time-limit");
    assert.deepEqual(await redis.jobs(), []);
  }
});
