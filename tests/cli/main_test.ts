import { pathToFileURL } from "node:url";
import { EXAMPLES } from "../../src/cli/examples.ts";
import { assert, near } from "../support/assert.ts";
import { folderWith, ROOT, run } from "../support/processes.ts";

const TASK = ["task", "--quiet", "--config", `${ROOT}/deno.json`, "solve"];
const solve = (cwd, ...args) => run(cwd, "deno", ...TASK, ...args);
const BOWL = "export default { x0: { size: 0 }, objective: ({ size }) => size.sub(3).square() };";

Deno.test("with no argument it solves HS71, and prints plain iterations and a result", async () => {
  const { code, out, err } = await solve(ROOT);
  assert.deepEqual([code, err], [0, ""]);
  assert.match(out, /^iteration +value[^]*\nstatus +converged[^]*\nvalue +17\.01401/);
  assert(!out.includes("\x1b") && !out.includes("\r"));
});

Deno.test("--json prints only JSON, and paths are relative to the caller", async () => {
  using folder = folderWith({ "bowl.ts": `console.log("hello"); ${BOWL}` });
  const { code, out, err } = await solve(
    folder.path,
    "bowl.ts",
    "--json",
    "--method=spg",
    "--report",
    "out.html",
  );
  const { x, method, vector } = JSON.parse(out);
  assert.deepEqual([code, method], [0, "spg"]);
  near([x.size, ...vector], [3, 3]);
  assert.match(err, /hello/);
  assert.match(Deno.readTextFileSync(`${folder.path}/out.html`), /<svg/);
});

Deno.test("a module reads data beside the caller, and may ask to maximise", async () => {
  using folder = folderWith({
    "peak.txt": "3",
    "hill.ts": `const peak = Number(Deno.readTextFileSync("peak.txt"));
      export const maximize = true;
      export default { x0: 0, objective: (x) => x.sub(peak).square().neg().add(7) };`,
  });
  const { x, value } = JSON.parse((await solve(folder.path, "hill.ts", "--json")).out);
  near([x, value], [3, 7]);
  assert.match((await solve(ROOT, "valley", "--maximize", "--quiet")).out, /\nvalue +289\.601/);
});

Deno.test("an error in the user's file gives its file and line", async () => {
  const files = {
    "loading.ts": "\n\nJSON.parse('{');",
    "recording.ts": "export default {\n  x0: [1, 2],\n  objective: (x) => x.add([1, 2, 3]) };",
    "refused.ts": "export default {\n  x0: [1, 2],\n  objective: (x) => x.slice(-3) };",
    "simulating.ts": "export default {\n  x0: 1,\n  objective: { value: (x) => x.no.such } };",
  };
  using folder = folderWith(files);
  for (const name of Object.keys(files)) {
    assert.match((await solve(folder.path, name)).err, new RegExp(`\n +at ${name}:3:\\d+\n`));
  }
});

Deno.test("a limit exits 1, and --quiet leaves the iterations out", async () => {
  const { code, out } = await solve(ROOT, "valley", "--max-iterations", "2", "--quiet");
  assert.equal(code, 1);
  assert.match(out, /^status +max-iterations/);
});

Deno.test("--help and --list", async () => {
  assert.match((await solve(ROOT, "--help")).out, /^Usage/);
  const listed = (await solve(ROOT, "--list")).out.trim().split("\n").map((line) =>
    line.split(" ")[0]
  );
  assert.deepEqual(listed, Object.keys(EXAMPLES));
});

Deno.test("bad usage and bad problems exit 2, with a message and no stack", async () => {
  using folder = folderWith({
    "empty.ts": "export {};",
    "broken.ts": "export default {",
    "vector.ts": "export default { x0: [1, 2], objective: (x) => x };",
    "mapped.ts": 'import "my-data";',
    "writes.ts": `Deno.writeTextFileSync("written.txt", ""); ${BOWL}`,
  });
  const mistakes = [
    [["--tolerence", "1"], /"tolerance"\?/],
    [["--time-limit", "soon"], /Give a number/],
    [["--method"], /needs a value/],
    [["--report", "no/such/folder.html"], /no folder/],
    [["chian"], /"chain"\?/],
    [["missing.ts"], /no file/],
    [["empty.ts"], /default export/],
    [["broken.ts"], /broken\.ts/],
    [["vector.ts"], /one element/],
    [["mapped.ts"], /your own import map/],
    [["writes.ts"], /write access/],
    [["--method", "spg"], /cannot honour/],
  ];
  for (const [args, message] of mistakes) {
    const { code, out, err } = await solve(folder.path, ...args);
    assert.deepEqual([code, out], [2, ""], args.join(" "));
    assert.match(err, message);
    assert.doesNotMatch(err, /src\/cli/);
  }
});

Deno.test("Ctrl-C prints the best point so far", async () => {
  const endless =
    'export const options = { method: "gradient-descent", step: 1e-12, maxIterations: Infinity, timeLimit: 30 };';
  using folder = folderWith({ "slow.ts": BOWL + endless });
  const args = ["run", "--allow-read", `${ROOT}/src/cli/main.ts`, `${folder.path}/slow.ts`];
  const child = new Deno.Command(Deno.execPath(), { args, cwd: ROOT, stdout: "piped" }).spawn();
  let out = "";
  for await (const text of child.stdout.pipeThrough(new TextDecoderStream())) {
    if (out === "") child.kill("SIGINT");
    out += text;
  }
  assert.equal((await child.status).code, 1);
  assert.match(out, /status +stopped[^]*size +\d/);
});

Deno.test("mod.ts loads no plotting library", async () => {
  const { out } = await run(ROOT, "deno", "info", "--json", pathToFileURL(`${ROOT}/mod.ts`).href);
  const imported = JSON.parse(out).modules.map(({ specifier }) => specifier).join(" ");
  assert.match(imported, /tfjs-core/);
  assert.doesNotMatch(imported, /observablehq|linkedom|src\/report|node:/);
});

Deno.test("a curve fit takes --starts, and prints its errors and R²", async () => {
  using folder = folderWith({
    "wave.js": `const inputs = Array.from({ length: 30 }, (_, i) => i / 5);
      export default {
        plainModel: (t, { pitch }) => Math.sin(pitch * t),
        inputs,
        outputs: inputs.map((t, i) => Math.sin(4 * t) + 0.01 * Math.cos(i * i)),
        x0: { pitch: 1 },
        bounds: { lower: 0.5, upper: 6 },
      };`,
  });
  const { out } = await solve(folder.path, "wave.js", "--starts", "12", "--quiet");
  assert.match(out, /\npitch +(4\.00|3\.99)\d+ ± [^]*\nR² +0\.999[^]*\nminima/);
});
