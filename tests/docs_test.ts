import { tf } from "../mod.ts";
import { EXAMPLES } from "../src/cli/examples.ts";
import { METHODS } from "../src/options/methods.ts";
import { COMMON } from "../src/options/rules.ts";
import { LOWERINGS } from "../src/tensor/lowerings/mod.ts";
import { assert } from "./support/assert.ts";
import { wave } from "./support/functions.ts";
import { OP_TABLE } from "./support/op_table.ts";
import { ROOT } from "./support/processes.ts";

const read = (path) => Deno.readTextFileSync(`${ROOT}/${path}`);
const tableRows = (text) =>
  text.split("\n").filter((line) => line.startsWith("|")).map((line) =>
    line.split("|").slice(1, -1).map((cell) => cell.trim())
  );
const quoted = (text) => [...text.matchAll(/`([^`]+)`/g)].map(([, name]) => name);

function sources(folder) {
  return [...Deno.readDirSync(`${ROOT}/${folder}`)].flatMap(({ name, isDirectory }) =>
    isDirectory ? sources(`${folder}/${name}`) : `${folder}/${name}`
  );
}

Deno.test("the manual lists the ops that are tested, and those reach every lowering", async () => {
  const section = read("docs/modelling.md").split("## Supported ops")[1].split("\n## ")[0];
  const listed = tableRows(section).flatMap(([, ops]) => quoted(ops));
  assert.deepEqual(
    new Set(listed),
    new Set(Object.keys(OP_TABLE).map((name) => name.split(" ")[0])),
  );

  const x = tf.tensor(wave(35), [5, 7]);
  const { kernelNames } = await tf.profile(() => Object.values(OP_TABLE).forEach((op) => op(x)));
  // Outside a recording, the library's linspace computes its own doubles and runs no kernel.
  assert.deepEqual(Object.keys(LOWERINGS).filter((kernel) => !kernelNames.includes(kernel)), [
    "LinSpace",
  ]);
});

Deno.test("the manual gives every option with its default", () => {
  const parse = (text) =>
    text === "none" ? undefined : /^[\d-I]/.test(text) ? Number(text) : JSON.parse(text);
  const documented = tableRows(read("docs/methods.md")).filter(([name, value]) =>
    /^`\w+`$/.test(name) && value !== "Handles"
  );
  const rules = Object.assign({}, ...Object.values(METHODS).map(({ rules }) => rules), COMMON);
  assert.deepEqual(
    Object.fromEntries(documented.map(([name, value]) => [quoted(name)[0], parse(value)])),
    Object.fromEntries(Object.entries(rules).map(([name, rule]) => [name, rule.default])),
  );
});

Deno.test("the manual lists every example", () => {
  const listed = tableRows(read("docs/command-line.md").split("## Examples")[1]).flatMap(([name]) =>
    quoted(name)
  );
  assert.deepEqual(listed, Object.keys(EXAMPLES));
});

Deno.test("every link in the README and the manual leads to a file, and to its heading", () => {
  const anchor = (heading) => heading.toLowerCase().replace(/[^\w -]/g, "").replaceAll(" ", "-");
  for (const page of ["README.md", ...sources("docs").filter((path) => path.endsWith(".md"))]) {
    for (const [, link] of read(page).matchAll(/\]\(([\w./#-]+)\)/g)) {
      const { pathname, hash } = new URL(link, `file:///${page}`);
      const anchors = [...read(pathname).matchAll(/^#+ (.+)/gm)].map(([, text]) => anchor(text));
      assert(!hash || anchors.includes(hash.slice(1)), `${page} links to ${link}`);
    }
  }
});

Deno.test("imports point the way that the architecture page says", () => {
  const order = tableRows(read("docs/architecture.md")).flatMap(([folder]) =>
    folder.match(/^`src\/(\w+)`$/)?.[1] ?? []
  );
  for (const path of sources("src").filter((path) => path.split("/").length > 2)) {
    const own = order.indexOf(path.split("/")[1]);
    for (const [, specifier] of read(path).matchAll(/from "(\.[^"]+)"/g)) {
      const [, , folder, file] = new URL(specifier, `file:///${path}`).pathname.split("/");
      assert(own >= 0 && (!file || order.indexOf(folder) >= own), `${path} imports ${specifier}`);
    }
  }
});

Deno.test("package.json has the versions that the source imports", () => {
  const { dependencies, version } = JSON.parse(read("package.json"));
  const imported = sources("src").flatMap((path) =>
    [...read(path).matchAll(/"npm:(@?[^@]+)@([\d.]+)/g)].map((match) => match.slice(1).join())
  );
  assert.deepEqual(new Set(imported), new Set(Object.entries(dependencies).map(String)));
  assert.equal(version, JSON.parse(read("deno.json")).version);
});

Deno.test("every source file that the architecture page names exists", () => {
  const paths = sources("src");
  const named = quoted(read("docs/architecture.md")).filter((name) => /^[\w/]+\.ts$/.test(name));
  assert(named.length > 20);
  for (const name of named.filter((name) => !/^(tests|bench|scripts)\//.test(name))) {
    assert(paths.some((path) => `/${path}`.endsWith(`/${name}`)), name);
  }
});
