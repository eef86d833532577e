/** Checks the data and the model of a curve fit. */
import { describe, isList } from "../describe.ts";
import { ProblemError } from "../problem_error.ts";
import { sameItems } from "../tape/layout.ts";
import { isTensor, tensorOf } from "../tensor/tensors.ts";
import type { TensorFunction } from "./check.ts";
import { refuse } from "./complaints.ts";
import { Form, positionIn } from "./form.ts";
import { PlainFunction } from "./plain_function.ts";

/** A row for each datum. */
export interface Inputs {
  readonly shape: number[];
  readonly flat: Float64Array;
}

export interface Curve {
  readonly inputs: Inputs;
  readonly outputs: Float64Array;
  readonly sigma: Float64Array;
  /** The data that had been rounded to float32, by name. */
  readonly rounded: readonly string[];
  /** The model's values at some inputs, as a function of x. */
  at(inputs: Inputs): TensorFunction | PlainFunction;
}

export function checkCurve(problem: Record<string, unknown>, form: Form): Curve {
  const at = checkModel(problem, form);
  const inputs = checkInputs(problem.inputs);
  const outputs = checkRows("outputs", problem.outputs, "Give a list of numbers.");
  const [count] = inputs.shape;
  if (count === 0) refuse("inputs", problem.inputs, "A fit needs at least one datum.");
  if (outputs.shape[0] !== count || outputs.flat.length !== count) {
    throw new ProblemError(
      `outputs has the shape [${outputs.shape.join(", ")}], and inputs has ${count} rows. ` +
        "Give one number for each row.",
    );
  }
  const sigma = checkSigma(problem.sigma ?? 1, count);
  if (!sigma.some(Number.isFinite)) refuse("sigma", problem.sigma, "It leaves every datum out.");
  const remedy = "Give a finite number, or leave the datum out with a sigma of Infinity.";
  checkFinite("inputs", inputs, remedy, (row) => sigma[row] === Infinity);
  checkFinite("outputs", outputs, remedy, (row) => sigma[row] === Infinity);
  const rounded = Object.entries({ inputs, outputs }).flatMap(([field, { flat }]) =>
    new Form(field, problem[field]).roundedBlocks(field, problem[field], flat)
  );
  return { inputs, outputs: outputs.flat, sigma, rounded, at };
}

/** With `like`, the rows must have the shape of its rows. */
export function checkInputs(given: unknown, like?: Inputs): Inputs {
  const remedy = "Give a list with a number, or a list of numbers, for each datum.";
  const inputs = checkRows("inputs", given, remedy);
  const [count, ...row] = inputs.shape;
  if (!like || count === 0 || sameItems(row, like.shape.slice(1))) return inputs;
  throw new ProblemError(
    `inputs has the shape [${
      inputs.shape.join(", ")
    }]. Give rows like those of the fit's inputs, ` +
      `whose shape is [${like.shape.join(", ")}].`,
  );
}

function checkRows(field: string, given: unknown, remedy: string): Inputs {
  if (!isList(given) && !(isTensor(given) && given.rank > 0)) refuse(field, given, remedy);
  const form = new Form(field, given);
  return { shape: form.blocks[0].shape, flat: form.flatten(field, given) };
}

export function checkFinite(
  field: string,
  { shape, flat }: Inputs,
  remedy: string,
  isExcused = (_row: number) => false,
): void {
  const width = flat.length / shape[0];
  for (let i = 0; i < flat.length; i++) {
    if (Number.isFinite(flat[i]) || isExcused(Math.floor(i / width))) continue;
    refuse(field + positionIn([{ name: "", shape, offset: 0 }], i), flat[i], remedy);
  }
}

export function checkSigma(given: unknown, count: number): Float64Array {
  const sigma = new Form("sigma", new Float64Array(count)).spread("sigma", given, 1);
  const bad = sigma.findIndex((value) => !(value > 0));
  if (bad < 0) return sigma;
  refuse(
    typeof given === "number" ? "sigma" : `sigma[${bad}]`,
    sigma[bad],
    "Give a number above 0, or Infinity to leave a datum out.",
  );
}

function checkModel({ model, plainModel }: Record<string, unknown>, form: Form): Curve["at"] {
  if (plainModel === undefined) {
    if (typeof model !== "function") {
      refuse("model", model, "Give a function (inputs, x) of tensors, or else a plainModel.");
    }
    return ({ flat, shape }) => (x, parameters) => model(tensorOf(flat, shape), x, parameters);
  }
  if (model !== undefined) refuse("model", model, "Give model or plainModel, and not both.");
  if (typeof plainModel !== "function") {
    refuse("plainModel", plainModel, "Give a function (input, x) that returns a number.");
  }
  return (inputs) => {
    const rows = nested(Array.from(inputs.flat), inputs.shape);
    return new PlainFunction("plainModel", (flat) => {
      const x = form.restore(flat);
      return rows.map((row, i) => {
        const value = plainModel(row, x);
        if (typeof value === "number") return value;
        throw new ProblemError(
          `plainModel returned ${describe(value)} for inputs[${i}]. Return a number.`,
        );
      });
    });
  };
}

function nested(flat: number[], [count, ...inner]: number[]): unknown[] {
  if (inner.length === 0) return flat;
  const width = flat.length / count;
  return Array.from(
    { length: count },
    (_, i) => nested(flat.slice(i * width, (i + 1) * width), inner),
  );
}
