/** The command line's grammar. This is the one file that knows the parser. */
import { parseArgs } from "node:util";
import { suggest } from "../problem/complaints.ts";

/** A mistake in how the command was called. */
export class UsageError extends Error {}

export const HELP = `Usage: deno task solve [example | file.ts] [flags]
       deno run -R jsr:@thalweg/optimize/cli [example | file.ts] [flags]

Solves a module whose default export is a problem. The module may also export options, and
maximize = true. With no argument it solves the example hs71.

  --maximize                   find a maximum, not a minimum
  --method NAME                auto, newton, spg, augmented-lagrangian, gradient-descent
                               or pattern-search
  --tolerance NUMBER           the relative accuracy of optimality
  --feasibility-tolerance NUMBER
                               the violation that counts as feasible
  --max-iterations COUNT       stop after this many iterations
  --max-evaluations COUNT      stop after this many values of the objective
  --time-limit SECONDS         stop after this long
  --starts COUNT               take the best of this many local solves
  --concurrency COUNT          calls of an async black box in flight
  --report FILE.html           write a report with pictures
  --json                       print the result as JSON, and nothing else on stdout
  --quiet                      print the result without the iterations
  --list                       list the examples
  --help                       show this text

Ctrl-C prints the best point so far. The exit code is 0 when the solve converged, 1 when it
did not, and 2 for bad usage or a bad problem.`;

/** The flags that set a numeric option, and that option. */
const NUMERIC: Readonly<Record<string, string>> = {
  "tolerance": "tolerance",
  "feasibility-tolerance": "feasibilityTolerance",
  "max-iterations": "maxIterations",
  "max-evaluations": "maxEvaluations",
  "time-limit": "timeLimit",
  "starts": "starts",
  "concurrency": "concurrency",
};
const VALUED = ["method", "report", ...Object.keys(NUMERIC)];
const SWITCHES = ["maximize", "json", "quiet", "list", "help"] as const;

export interface Flags extends Readonly<Record<typeof SWITCHES[number], boolean>> {
  readonly target: string;
  readonly report: string | undefined;
  readonly options: Readonly<Record<string, string | number>>;
}

export function parseFlags(args: string[]): Flags {
  // Not strict, so that the complaints below can name the nearest flag.
  const { values, positionals } = parseArgs({
    args,
    strict: false,
    options: {
      ...Object.fromEntries(VALUED.map((name) => [name, { type: "string" as const }])),
      help: { type: "boolean", short: "h" },
    },
  });
  const options: Record<string, string | number> = {};
  for (const [name, value] of Object.entries(values)) {
    checkFlag(name, value);
    if (name === "method") options.method = value as string;
    else if (name in NUMERIC) options[NUMERIC[name]] = Number(value);
  }
  if (positionals.length > 1) {
    throw new UsageError(`Give one example or file, not ${positionals.join(" and ")}.`);
  }
  const switches = Object.fromEntries(SWITCHES.map((name) => [name, name in values]));
  return { ...switches, target: positionals[0] ?? "hs71", report: values.report, options } as Flags;
}

function checkFlag(name: string, value: unknown): void {
  if ((SWITCHES as readonly string[]).includes(name)) {
    if (value !== true) throw new UsageError(`--${name} takes no value.`);
  } else if (!VALUED.includes(name)) {
    throw new UsageError(`There is no flag --${name}. ${suggest(name, [...VALUED, ...SWITCHES])}`);
  } else if (typeof value !== "string" || value.trim() === "" || value.startsWith("--")) {
    throw new UsageError(`--${name} needs a value.`);
  } else if (name in NUMERIC && isNaN(Number(value))) {
    throw new UsageError(`--${name} is "${value}". Give a number.`);
  }
}
