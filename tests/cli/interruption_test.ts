import { assert } from "../support/assert.ts";
import { folderWith, ROOT } from "../support/processes.ts";

const CTRL_C = "\x03";

/** Runs `deno task solve` on a pseudo-terminal, and calls `react` with all that it has printed. */
async function onTerminal(source, react) {
  using folder = folderWith({ "model.ts": source });
  const task = `exec "$DENO" task --quiet solve "$MODEL"`;
  const child = new Deno.Command("script", {
    args: ["--quiet", "--return", "--command", task, "/dev/null"],
    cwd: ROOT,
    env: {
      DENO: Deno.execPath(),
      MODEL: `${folder.path}/model.ts`,
      NO_COLOR: "1",
      SHELL: "/bin/sh",
    },
    stdin: "piped",
    stdout: "piped",
    signal: AbortSignal.timeout(60_000),
  }).spawn();
  const keyboard = child.stdin.getWriter();
  let out = "";
  for await (const text of child.stdout.pipeThrough(new TextDecoderStream())) {
    out += text;
    await react(out, (keys) => keyboard.write(new TextEncoder().encode(keys)));
  }
  await keyboard.close();
  return { code: (await child.status).code, out };
}

/** Presses Ctrl-C as each cue is printed. */
function pressAt(...cues) {
  return async (out, type) => {
    if (cues.length === 0 || !out.includes(cues[0])) return;
    cues.shift();
    await type(CTRL_C);
  };
}

/** A problem whose black box runs `statements` before it answers. */
const problem = (statements) => `
  let calls = 0;
  async function value([x, y]) {
    calls++;
    ${statements}
    return (x - 3) ** 2 + 100 * (y - x * x) ** 2;
  }
  export default { x0: { size: 0, other: 1 }, objective: { value } };`;

// The options of `script` are those of util-linux.
const ignore = Deno.build.os !== "linux";

Deno.test(
  "Ctrl-C on a terminal keeps the best point, though the task repeats it",
  { ignore },
  async () => {
    const slow = problem(`
    if (calls === 3) console.log("under way");
    await new Promise((resolve) => setTimeout(resolve, 50));`);
    // The two signals sometimes merge into one, so one try would prove little.
    for (let k = 0; k < 4; k++) {
      const { code, out } = await onTerminal(slow, pressAt("under way"));
      assert.match(out, /status +stopped[^]*size +-?\d/);
      assert.equal(code, 1);
    }
  },
);

Deno.test("a later Ctrl-C ends a black box that never returns", { ignore }, async () => {
  const stuck = problem(`console.log("stuck"); while (true);`);
  const { code, out } = await onTerminal(stuck, pressAt("stuck", "Ctrl-C again"));
  assert.equal(code, 130);
  assert.doesNotMatch(out, /status/);
});
