/** A result as text for a person, and as JSON for a program. */
import type { ConstraintState, Result } from "../result.ts";
import { Form } from "../problem/form.ts";
import { product } from "../tape/layout.ts";
import { elementsOf, isTensor } from "../tensor/tensors.ts";

/** The most numbers of a list that are printed. */
const SHOWN = 8;
/** The most constraints that are printed by name. */
const MOST_NAMES = 30;

/** `errorOf` gives the standard error of each number, if there are any. */
function list(numbers: Float64Array, errorOf?: (k: number) => number): string {
  const shown = Array.from(
    numbers.subarray(0, SHOWN),
    (value, k) =>
      Number(value.toPrecision(9)) + (errorOf ? ` ± ${Number(errorOf(k).toPrecision(3))}` : ""),
  );
  return shown.join(", ") + (numbers.length > SHOWN ? `, … (${numbers.length} in all)` : "");
}

/** A constraint may itself be named `value`, but then that holds no numbers. */
function isState(rows: object): rows is ConstraintState {
  const { value } = rows as { value?: unknown };
  return typeof value === "number" || value instanceof Float64Array;
}

function statesIn(rows: object, prefix = ""): [string, ConstraintState][] {
  return Object.entries(rows).flatMap(([key, inner]) =>
    isState(inner) ? [[prefix + key, inner]] : statesIn(inner, `${prefix}${key}.`)
  );
}

function stateText(state: ConstraintState, isPriced: boolean): string {
  const [values, multipliers] = [state.value, state.multiplier].map((numbers) =>
    typeof numbers === "number" ? Float64Array.of(numbers) : numbers
  );
  const price = isPriced && multipliers.some(Boolean) ? ` (multiplier ${list(multipliers)})` : "";
  return list(values) + price;
}

export function resultText(result: Result, { colour }: { colour: boolean }): string {
  const { evaluations, multipliers, vector, covariance, minima } = result;
  const status = colour
    ? `\x1b[1;${result.success ? 32 : 33}m${result.status}\x1b[0m`
    : result.status;
  const isPriced = result.status !== "infeasible" && multipliers !== undefined;
  const fields: Record<string, object> = { ...result.constraints };
  const isNamed = (field: string) => field in fields && !isState(fields[field]);
  const named = Object.keys(fields).filter(isNamed).flatMap((field) => statesIn(fields[field]));
  const rows = [
    ["status", `${status} (${result.method})`],
    ["value", String(Number(result.value.toPrecision(12)))],
    ...new Form("x", result.x).blocks.map(({ key, shape, offset }) => [
      key || "x",
      list(
        vector.subarray(offset, offset + product(shape)),
        covariance && ((k) => Math.sqrt(covariance[offset + k][offset + k])),
      ),
    ]),
    ...Number.isFinite(result.rSquared)
      ? [["R²", String(Number(result.rSquared!.toPrecision(7)))]]
      : [],
    ["violation", result.violation.toExponential(2)],
    ...result.bound === undefined ? [] : [["bound", String(Number(result.bound.toPrecision(12)))]],
    [result.bound === undefined ? "optimality" : "gap", result.optimality.toExponential(2)],
    ...named.slice(0, MOST_NAMES).map(([name, state]) => [name, stateText(state, isPriced)]),
    ...named.length > MOST_NAMES ? [["", `… (${named.length} named constraints in all)`]] : [],
    ...Object.entries(isPriced && multipliers || {})
      .filter(([field, values]) => values.some(Boolean) && !isNamed(field))
      .map(([name, values], k) => [k ? "" : "multipliers", `${name}: ${list(values)}`]),
    ...minima?.length ? [["minima", list(Float64Array.from(minima, ({ value }) => value))]] : [],
    [
      "work",
      `iterations ${result.iterations}, values ${evaluations.objective}, gradients ${evaluations.gradient}, ` +
      `Hessian products ${evaluations.hessian}, seconds ${result.seconds.toFixed(3)}`,
    ],
    ...result.warnings.map((warning) => ["warning", warning]),
  ];
  const width = Math.max(...rows.map(([label]) => label.length)) + 2;
  return [...rows.map(([label, text]) => label.padEnd(width) + text), "", result.message].join(
    "\n",
  );
}

/** Typed arrays and tensors become arrays. A number that is not finite becomes null. */
export function resultJson(result: Result): string {
  return JSON.stringify(result, (_, value) => {
    if (isTensor(value)) return Array.from(elementsOf(value));
    return value instanceof Float64Array ? Array.from(value) : value;
  });
}
