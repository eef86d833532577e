/** The README's example, as a user gets it. It tests the last commit, and needs npm and Chromium. */
import { assert } from "../support/assert.ts";
import { chromium } from "../support/chromium.ts";
import { folderWith, printedBy, ROOT } from "../support/processes.ts";
import { cloned } from "./clone.ts";

const readme = Deno.readTextFileSync(`${ROOT}/README.md`);
const EXAMPLE = readme.match(/```ts\n([^]*?)```/)[1];
const ANSWER = /converged 17\.01401/;

/** It compiles only if arguments and results are inferred, and a chained method has its type. */
const TYPES = `import { minimize } from "@thalweg/optimize";
const { x } = minimize({ x0: { w: [[0]], b: 0 }, objective: ({ w, b }) => w.add(b).square().sum() });
export const sum: number = x.w[0][0] + x.b;
// @ts-expect-error: there is no such method
export const wrong = () => minimize({ x0: 0, objective: (x) => x.square().missing() });
`;

/** Curve fits and named constraints. It compiles only if none of the values that it uses is `any`. */
const JOBS = `import { blackBox, curveFit, leastSquares, minimize } from "@thalweg/optimize";
const typed = <T>(value: T, ..._: 0 extends 1 & T ? [never] : []) => value;
const data = { inputs: [0, 1, 2, 3], outputs: [1, 3, 2, 5], x0: { offset: 0, slope: 0 } };
const fit = curveFit({ ...data, model: (t, x) => typed(t).mul(typed(x.slope)).add(x.offset) }, { confidence: 0.95 });
const plain = curveFit({ ...data, plainModel: (t, x) => typed(t) * typed(x.slope) + x.offset, sigma: 2, absoluteSigma: true });
const robust = leastSquares({ x0: 0, residuals: blackBox(([c]) => [typed(c), c - 1, c - 50]), loss: "huber", lossScale: 2 });
const feed = minimize({
  x0: { corn: 500, soy: 500 },
  objective: ({ corn, soy }) => corn.mul(0.21).add(soy.mul(0.45)),
  equalities: ({ corn, soy }) => ({ batch: corn.add(soy).sub(1000) }),
  inequalities: ({ corn, soy }) => ({ protein: { value: corn.mul(0.085).add(soy.mul(0.46)), lower: 180, upper: 200 } }),
});
const numbers: number[] = [
  typed(fit.intervals!.upper.slope),
  typed(fit.degreesOfFreedom!),
  typed(fit.rSquared),
  typed(fit.predict([4]).confidence.upper[0]),
  typed(plain.standardErrors!.slope),
  typed(robust.x),
  typed(feed.constraints.inequalities.protein.value),
  typed(feed.constraints.inequalities.protein.multiplier),
];
console.log(numbers.map((number) => number.toFixed(2)).join(" "));
// @ts-expect-error: there is no such constraint
feed.constraints.inequalities.fibre;
`;
const JOBS_DONE = "3.34 2.00 0.69 11.62 0.89 1.50 180.00 -0.64\n";

const BESIDE_TFJS = (first, second) =>
  `${first}\n${second}
const data = own.tensor1d([1, 2]);
const { x, status } = minimize({ x0: [0, 0], objective: (x) => own.sum(own.square(x.sub(data).sub(0.1))) });
console.log(status, x.map((v) => v.toFixed(12)).join(), own.grad((t) => t.square().sum())(data).arraySync().join());
`;
const IMPORTS = [
  'import * as own from "@tensorflow/tfjs";',
  'import { minimize } from "@thalweg/optimize";',
];

const REPORT = `import { minimize } from "@thalweg/optimize";
import { renderReport } from "@thalweg/optimize/report";
const problem = { x0: [1, 1], objective: (x) => x.square().sum() };
console.log(renderReport(problem, minimize(problem, { history: true })));
`;

const node = (cwd, file) => printedBy(cwd, "npx", "--no", "--", "node", file);

/** An empty Node 20 project, which installs Thalweg from `source` and runs the example. */
async function nodeProject(source, ...others) {
  const project = folderWith({
    "package.json": '{ "type": "module" }',
    "example.js": EXAMPLE,
    "example.ts": EXAMPLE,
    "types.ts": TYPES,
    "jobs.ts": JOBS,
    "report.js": REPORT,
    "required.cjs": EXAMPLE.replace(/import (.*) from (.*);/, "const $1 = require($2);"),
  });
  const { path } = project;
  await printedBy(
    path,
    "npm",
    "install",
    source,
    "typescript@5",
    `node-${Deno.build.os}-${Deno.build.arch === "x86_64" ? "x64" : "arm64"}@20`,
    ...others,
  );
  assert.match(await node(path, "--version"), /^v20\./);
  assert.match(await node(path, "example.js"), ANSWER);
  assert.match(await node(path, "report.js"), /<svg/);
  assert.match(await node(path, "required.cjs"), ANSWER);
  const strict = [
    "--outDir",
    "built",
    "--strict",
    "--skipLibCheck",
    "--module",
    "nodenext",
    "--target",
    "es2022",
  ];
  await printedBy(path, "npx", "--no", "--", "tsc", ...strict, "example.ts", "types.ts", "jobs.ts");
  assert.equal(await node(path, "built/jobs.js"), JOBS_DONE);
  return project;
}

/** What the bundled example logs in Chromium, and whether Wasm could be compiled there. */
async function inChromium(bundle, policy) {
  const files = {
    "/":
      '<!doctype html><body><script src="/before.js"></script><script src="/bundle.js"></script>',
    "/before.js": `console.log = (...words) => document.body.append(words.join(" ") + " ");
      onerror = console.log;
      try { new WebAssembly.Module(Uint8Array.of(0, 97, 115, 109, 1, 0, 0, 0)); console.log("Wasm allowed"); }
      catch { console.log("Wasm forbidden"); }`,
    "/bundle.js": bundle,
  };
  await using server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, ({ url }) => {
    const { pathname } = new URL(url);
    const type = pathname === "/" ? "text/html" : "text/javascript";
    return new Response(files[pathname], {
      headers: { "content-type": `${type}; charset=utf-8`, "content-security-policy": policy },
    });
  });
  return await chromium("--dump-dom", `http://127.0.0.1:${server.addr.port}/`);
}

Deno.test("Deno, from a local clone, with no permission", async () => {
  using clone = await cloned();
  const app = `${clone.path}/app`;
  const config = JSON.parse(readme.match(/```json\n([^]*?)```/)[1]);
  config.imports["@tensorflow/tfjs"] = "npm:@tensorflow/tfjs@4.22.0";
  Deno.mkdirSync(app);
  const files = {
    "deno.json": JSON.stringify(config),
    "example.ts": EXAMPLE,
    "types.ts": TYPES,
    "jobs.ts": JOBS,
    "report.js": REPORT,
    "beside.js": BESIDE_TFJS(...IMPORTS),
  };
  for (const [name, text] of Object.entries(files)) Deno.writeTextFileSync(`${app}/${name}`, text);
  await printedBy(app, "deno", "check", "example.ts", "types.ts");
  assert.match(await printedBy(app, "deno", "run", "example.ts"), ANSWER);
  assert.equal(await printedBy(app, "deno", "run", "--check", "jobs.ts"), JOBS_DONE);
  Deno.writeTextFileSync(
    `${clone.path}/by_path.ts`,
    EXAMPLE.replace("@thalweg/optimize", "./thalweg/mod.ts"),
  );
  assert.match(await printedBy(clone.path, "deno", "run", "--check", "by_path.ts"), ANSWER);
  assert.match(await printedBy(app, "deno", "run", "report.js"), /<svg/);
  assert.match(
    await printedBy(app, "deno", "run", "-A", "beside.js"),
    /converged 1.100000000000,2.100000000000 2,4/,
  );
});

Deno.test("Node 20, after npm install git+file://", async () => {
  using clone = await cloned();
  using _project = await nodeProject(`git+file://${clone.path}/thalweg`);
});

Deno.test("Node 20, from a tarball", async (t) => {
  using clone = await cloned();
  const tarball = (await printedBy(`${clone.path}/thalweg`, "npm", "pack", "--silent")).trim()
    .split("\n").at(-1);
  using project = await nodeProject(
    `${clone.path}/thalweg/${tarball}`,
    "@tensorflow/tfjs@4.22.0",
    "esbuild@0.28",
  );

  await t.step("every link in the packed README and manual leads to a packed file", () => {
    const packed = `${project.path}/node_modules/@thalweg/optimize`;
    const pages = [...Deno.readDirSync(`${packed}/docs`)].map(({ name }) => `docs/${name}`);
    for (const page of ["README.md", ...pages.filter((name) => name.endsWith(".md"))]) {
      for (
        const [, link] of Deno.readTextFileSync(`${packed}/${page}`).matchAll(/\]\(([\w./-]+)[#)]/g)
      ) {
        assert(Deno.statSync(new URL(link, `file://${packed}/${page}`)).isFile);
      }
    }
  });

  const bundled = (file) =>
    printedBy(project.path, "npx", "--no", "--", "esbuild", file, "--bundle", "--minify");

  await t.step("a report, bundled, in Chromium", async () => {
    const policy = "script-src 'self' 'wasm-unsafe-eval'";
    assert.match(await inChromium(await bundled("report.js"), policy), /Landscape[^]*&lt;svg/);
  });

  await t.step("beside the user's own tfjs, imported first or second", async () => {
    for (const imports of [IMPORTS, IMPORTS.toReversed()]) {
      Deno.writeTextFileSync(`${project.path}/beside.js`, BESIDE_TFJS(...imports));
      assert.match(
        await node(project.path, "beside.js"),
        /converged 1.100000000000,2.100000000000 2,4/,
      );
    }
  });

  await t.step("bundled, in Chromium, with and without Wasm", async () => {
    // The example is small enough for bytecode. This second problem needs Wasm or the interpreter.
    const large =
      `const large = minimize({ x0: new Float64Array(5000), objective: (x) => x.sub(1).cosh().mean() });
      console.log("large", large.status, large.x[4999].toFixed(6));`;
    Deno.writeTextFileSync(`${project.path}/page.js`, EXAMPLE + large);
    const bundle = await bundled("page.js");
    for (
      const [policy, wasm] of [["script-src 'self' 'wasm-unsafe-eval'", "allowed"], [
        "script-src 'self'",
        "forbidden",
      ]]
    ) {
      assert.match(
        await inChromium(bundle, policy),
        new RegExp(`Wasm ${wasm} .*${ANSWER.source}.*large converged 1.000000`),
      );
    }
  });
});
