/** Running other programs. */
import { fileURLToPath } from "node:url";
import { assert } from "./assert.ts";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url)).replace(/[/\\]$/, "");

export async function run(cwd, command, ...args) {
  // An outer `deno task` has set INIT_CWD, and an inner one would keep it.
  const options = {
    args,
    cwd,
    env: { INIT_CWD: cwd },
    stdin: "null",
    signal: AbortSignal.timeout(600_000),
  };
  const { code, stdout, stderr } = await new Deno.Command(
    command === "deno" ? Deno.execPath() : command,
    options,
  ).output();
  return { code, out: new TextDecoder().decode(stdout), err: new TextDecoder().decode(stderr) };
}

/** What a command prints. It must succeed. */
export async function printedBy(cwd, ...command) {
  const { code, out, err } = await run(cwd, ...command);
  assert.equal(code, 0, `${command.join(" ")}\n${out}\n${err}`);
  return out;
}

/** A temporary folder with these files in it, for `using`. */
export function folderWith(files = {}) {
  const path = Deno.makeTempDirSync();
  for (const [name, text] of Object.entries(files)) Deno.writeTextFileSync(`${path}/${name}`, text);
  return { path, [Symbol.dispose]: () => Deno.removeSync(path, { recursive: true }) };
}
