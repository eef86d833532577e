import { blackBox, minimize } from "@thalweg/optimize";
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

Deno.test("a worker that dies in the middle of a job does not change the answer", async () => {
  const port = freePort();
  const url = `redis://127.0.0.1:${port}`;
  await using redis = start(
    "redis-server",
    "--bind",
    "127.0.0.1",
    "--port",
    `${port}`,
    "--save",
    "",
  );
  await redis.match(/Ready to accept/);
  const worker = (delay) =>
    start(Deno.execPath(), "run", "-A", `${import.meta.dirname}/worker.ts`, url, delay);
  await using survivor = worker("5");
  await using victim = worker("1000");
  await Promise.all([survivor.match(/ready/), victim.match(/ready/)]);

  async function killDuringSecondJob() {
    const [, job] = await victim.match(/job \d+\.\s+(job \d+)\./);
    victim.child.kill("SIGKILL");
    await survivor.match(new RegExp(`${job}\\.`));
  }
  const [result] = await Promise.all([tune(url), killDuringSecondJob()]);

  const alone = minimize({ ...gains, objective: blackBox(simulate) }, options);
  assert.equal(result.status, "converged");
  assert.deepEqual([result.x, result.evaluations], [alone.x, alone.evaluations]);
});
