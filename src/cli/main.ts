/**
 * The command line: `deno task solve --help`.
 *
 * @module
 */
import { resolve } from "node:path";
import { BlackBoxError } from "../driver/black_box_error.ts";
import { solveAsync } from "../driver/minimize.ts";
import type { Options } from "../options/types.ts";
import type { Iteration, Result } from "../result.ts";
import { resultJson, resultText } from "../report/text.ts";
import { errorText, STACK_FRAMES } from "./errors.ts";
import { EXAMPLES } from "./examples.ts";
import { type Flags, HELP, parseFlags } from "./flags.ts";
import { interruption } from "./interruption.ts";
import { load, returnToCaller } from "./load.ts";
import { ProgressTable } from "./progress.ts";
import { ReportFile } from "./report_file.ts";

const EXIT = { converged: 0, notConverged: 1, badInput: 2 };

const print = console.log;

function show(result: Result, { json }: Flags): void {
  if (json) print(resultJson(result));
  else print(resultText(result, { colour: !Deno.noColor && Deno.stdout.isTerminal() }));
}

async function solve(flags: Flags): Promise<number> {
  // What the problem's own code prints must not spoil the JSON.
  if (flags.json) {
    console.log = console.error;
    console.info = console.error;
    console.debug = console.error;
  }
  returnToCaller();
  const report = flags.report === undefined ? undefined : new ReportFile(resolve(flags.report));
  if (!report) Deno.permissions.revokeSync({ name: "write" });
  const [{ problem, options, maximize }, ctrlC] = await Promise.all([
    load(flags.target),
    interruption(),
  ]);
  const own = options as Options;
  const table = flags.json || flags.quiet ? undefined : new ProgressTable();
  function onIteration(iteration: Iteration): unknown {
    table?.add(iteration);
    report?.add(iteration);
    return own.onIteration?.(iteration);
  }

  const signal = AbortSignal.any([ctrlC, ...own.signal ? [own.signal] : []]);
  const sense = maximize || flags.maximize ? "maximize" : "minimize";
  const result = await solveAsync(problem, sense, { ...own, ...flags.options, onIteration, signal })
    .finally(() => table?.flush()).catch(salvage);
  if (table && result.iterations) print();
  show(result, flags);
  await report?.write(problem, result, flags.target);
  return result.success ? EXIT.converged : EXIT.notConverged;
}

/** When a black box fails, the best point before it is still worth showing. */
function salvage(error: unknown): Result {
  if (!(error instanceof BlackBoxError) || !error.result) throw error;
  console.error(errorText(error));
  return error.result;
}

async function main(args: string[]): Promise<number> {
  Error.stackTraceLimit = STACK_FRAMES;
  try {
    const flags = parseFlags(args);
    if (!flags.help && !flags.list) return await solve(flags);
    const examples = Object.entries(EXAMPLES).map(([name, { about }]) => name.padEnd(16) + about);
    print(flags.help ? HELP : examples.join("\n"));
    return EXIT.converged;
  } catch (error) {
    console.error(errorText(error));
    return EXIT.badInput;
  }
}

if (import.meta.main) Deno.exit(await main(Deno.args));
