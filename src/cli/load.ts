/** Finds and imports the problem that the command line names. */
import { createRequire } from "node:module";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { isRecord } from "../describe.ts";
import { refuse, suggest } from "../problem/complaints.ts";
import type { Problem } from "../problem/types.ts";
import { EXAMPLES } from "./examples.ts";
import { UsageError } from "./flags.ts";

/**
 * Goes back to the folder in which the user typed the command, so that their paths mean what they
 * expect. `deno task` changes to the project's folder, and leaves the user's in INIT_CWD.
 */
export function returnToCaller(): void {
  const variable = "INIT_CWD";
  const { state } = Deno.permissions.querySync({ name: "env", variable });
  const folder = state === "granted" ? Deno.env.get(variable) : undefined;
  if (folder) Deno.chdir(folder);
}

export function statOf(path: string): Deno.FileInfo | undefined {
  try {
    return Deno.statSync(path);
  } catch (error) {
    if (error instanceof Deno.errors.NotCapable) throw error;
    return undefined;
  }
}

function importTarget(target: string): Promise<object> {
  if (Object.hasOwn(EXAMPLES, target)) return EXAMPLES[target].load();
  const path = resolve(target);
  if (statOf(path)?.isFile) return import(pathToFileURL(path).href);
  if (/[./\\]/.test(target)) throw new UsageError(`There is no file ${path}.`);
  throw new UsageError(
    `There is no example "${target}". ${suggest(target, Object.keys(EXAMPLES))}`,
  );
}

/** What a module exports. */
export interface Loaded {
  readonly problem: Problem;
  readonly options: object;
  readonly maximize: boolean;
}

export async function load(target: string): Promise<Loaded> {
  const { default: problem, options = {}, maximize } = await importTarget(target) as Record<
    string,
    unknown
  >;
  if (!isRecord(problem)) {
    refuse(`The default export of ${target}`, problem, "Export a problem: { x0, objective, ... }.");
  }
  if (!isRecord(options)) refuse(`The options of ${target}`, options, "Export an object.");
  const highs = options.highs ?? (problem.integer ? await installedHighs() : undefined);
  return {
    problem: problem as unknown as Problem,
    options: { ...options, highs },
    maximize: maximize === true,
  };
}

/** The `highs` package, if the import map or the caller's `node_modules` has it. */
async function installedHighs(): Promise<unknown> {
  // A name in a variable is not fetched with the rest, so the package stays optional.
  const name = "highs";
  const loaders = [
    async () => (await import(name)).default,
    () => createRequire(resolve("package.json"))(name),
  ];
  for (const loader of loaders) {
    try {
      const highs = await (await loader())();
      if (highs.createModel) return highs;
    } catch {
      // It is not there, and branch and bound does without.
    }
  }
}
