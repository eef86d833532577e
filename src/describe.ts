/** Tells what kind of value a user gave, for checks and for messages. */
import { isTensor } from "./tensor/tensors.ts";

/** A message names at most this many rows or variables. */
export const NAMED = 5;

/** A short description of any value, to follow "is". */
export function describe(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value === "function") return "a function";
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value !== "object" || value === null) return String(value);
  if (isTensor(value)) return `a ${value.dtype} tensor of shape [${value.shape.join(", ")}]`;
  if (value instanceof Promise) return "a promise";
  if (isList(value)) return `a list of ${value.length}`;
  return isRecord(value) ? `{ ${Object.keys(value).join(", ")} }` : `a ${value.constructor?.name}`;
}

export function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || ArrayBuffer.isView(value) && "length" in value;
}

export function isRecord(value: unknown): value is Readonly<Record<string, unknown>> {
  return Object.prototype.toString.call(value) === "[object Object]" && !isTensor(value) ||
    Object.prototype.toString.call(value) === "[object Module]";
}
