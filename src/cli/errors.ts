/** An error as the command line prints it: the message, and where in the user's own files it arose. */
import { relative } from "node:path";
import { fileURLToPath } from "node:url";
import { UsageError } from "./flags.ts";

/** tfjs puts many frames between a user's function and an error, more than a stack keeps by default. */
export const STACK_FRAMES = 100;

const LIBRARY = new URL("..", import.meta.url).href;
const FRAME = /^\s+at .*?(file:\/\/\S+?):(\d+):(\d+)\)?$/gm;

const UNMAPPED = /not a dependency|not in import map|not prefixed with/;
const OWN_IMPORT_MAP = "To use your own import map, run this in its folder: " +
  "deno run -R jsr:@thalweg/optimize/cli FILE";

function isUsers(url: string): boolean {
  return !url.startsWith(LIBRARY) && !/\/(node_modules|npm)\//.test(url);
}

/** The innermost frame in a user's file, of the error that started it all. */
function placeOf(error: unknown): string | undefined {
  if (!(error instanceof Error)) return undefined;
  const frame = [...(error.stack ?? "").matchAll(FRAME)].find(([, url]) => isUsers(url));
  const own = frame && `${relative(".", fileURLToPath(frame[1]))}:${frame[2]}:${frame[3]}`;
  return placeOf(error.cause) ?? own;
}

export function errorText(error: unknown): string {
  const message = error instanceof Error ? error.message : String(error);
  if (error instanceof UsageError) return `error: ${message} See --help.`;
  if (UNMAPPED.test(message)) return `error: ${message}\n${OWN_IMPORT_MAP}`;
  const place = placeOf(error);
  return `error: ${message}${place ? `\n    at ${place}` : ""}`;
}
