/** Follows the tutorial word for word, from an empty folder beside a clone of the last commit. */
import { assert } from "../support/assert.ts";
import { printedBy, ROOT } from "../support/processes.ts";
import { cloned } from "./clone.ts";

const read = (page) => Deno.readTextFileSync(`${ROOT}/docs/${page}`);
const commandsOf = (text) =>
  [...text.matchAll(/```sh\n([^]*?)```/g)].map(([, commands]) => commands);

/** Each file that a page asks its reader to save, and what it says that the file prints. */
function filesOf(text) {
  const saved = /as\s`([\w.]+)`:\n\n```.+\n([^]*?)```(?:\n\nIt prints:\n\n```text\n([^]*?)```)?/g;
  return [...text.matchAll(saved)].map(([, name, contents, output]) => ({
    name,
    contents,
    output,
  }));
}

/** Runs commands in a shell whose `deno` is this one. */
const shell = (cwd, commands) =>
  printedBy(cwd, "bash", "-ec", `deno() { "$0" "$@"; }\n${commands}`, Deno.execPath());

const tutorial = read("tutorial.md");
const [inDeno, inNode] = commandsOf(tutorial);

async function follow(folder, setUp, runner) {
  Deno.mkdirSync(folder);
  await shell(folder, setUp);
  const files = filesOf(tutorial);
  assert.equal(files.filter(({ output }) => output).length, tutorial.split("```js").length - 1);
  for (const { name, contents, output } of files) {
    Deno.writeTextFileSync(`${folder}/${name}`, contents);
    if (output) assert.equal(await shell(folder, `${runner} ${name}`), output, name);
  }
}

Deno.test("the tutorial in Deno, and then a model file on the command line", async () => {
  using clone = await cloned();
  const folder = `${clone.path}/mine`;
  await follow(folder, inDeno, "deno run -R");
  const manual = read("command-line.md");
  const [{ name, contents }] = filesOf(manual);
  Deno.writeTextFileSync(`${folder}/${name}`, contents);
  assert.match(await shell(folder, commandsOf(manual)[0]), /\nroom +21\.1\d+ ± 0\.375/);
  assert.match(Deno.readTextFileSync(`${folder}/tea.html`), /Residuals/);
});

Deno.test("the tutorial in Node", async () => {
  using clone = await cloned();
  await follow(`${clone.path}/mine`, inNode, "node");
});
