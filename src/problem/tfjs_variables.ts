/** A problem on `tf.Variable`s or a layers model, as a problem on a list of tensors. */
import { isRecord } from "../describe.ts";
import { ProblemError } from "../problem_error.ts";
import { isTensor, isVariable, type Tensor, tensorOf, type Variable } from "../tensor/tensors.ts";
import { refuse } from "./complaints.ts";
import { Form } from "./form.ts";
import { checkLayers, isLayer, type Layer, namingLayers } from "./layers.ts";

const REMEDY = "Give a list of tf.Variables, or a layers model.";

export class TfjsVariables {
  readonly form: Form;
  /** The trainable ones, each once. */
  readonly #variables: Variable[];
  readonly #layers: Layer[] = [];

  constructor(given: unknown) {
    if (!Array.isArray(given) && !isLayer(given)) refuse("variables", given, REMEDY);
    const all = new Set(this.#gather("variables", given));
    this.#variables = [...all].filter(({ trainable }) => trainable);
    if (!this.#variables.some(({ size }) => size > 0)) {
      throw new ProblemError(
        "variables has nothing to train: it is empty, frozen, or a layer that is not built yet. " +
          "A problem needs at least one trainable variable.",
      );
    }
    // tfjs numbers the variables that were given no name.
    const names = this.#variables.map(({ name }, k) => /^\d+$/.test(name) ? `x[${k}]` : name);
    this.form = new Form("variables", this.#variables, names);
  }

  /** What the variables hold now, flat. */
  read(): Float64Array {
    const gone = this.#variables.findIndex(({ isDisposed }) => isDisposed);
    if (gone >= 0) throw new ProblemError(`variables[${gone}] has been disposed.`);
    return this.form.flattenFinite("variables", this.#variables);
  }

  /** Puts a flat x in the variables, and says so, unless float32 cannot hold it. */
  write(x: Float64Array): boolean {
    if (!x.every((value) => Number.isFinite(Math.fround(value)))) return false;
    this.form.blocks.forEach(({ shape, offset }, k) => {
      const variable = this.#variables[k];
      if (variable.isDisposed) return;
      const values = tensorOf(x.slice(offset, offset + variable.size), shape);
      variable.assign(values);
      values.dispose();
    });
    return true;
  }

  /** The problem with functions that take x, and assign it. The recording undoes that. */
  withFunctionsOfX(problem: Readonly<Record<string, unknown>>): Record<string, unknown> {
    const adapted = { ...problem };
    for (const field of ["objective", "residuals", "equalities", "inequalities"]) {
      const given = problem[field];
      if (isRecord(given) && typeof given.value === "function") {
        throw new ProblemError(
          `${field} is a blackBox, which cannot see variables change. Give x0 in their place.`,
        );
      }
      if (typeof given !== "function") continue;
      const ofX = (x: Tensor[], parameters: unknown) => {
        this.#variables.forEach((variable, k) => variable.assign(x[k]));
        return namingLayers(this.#layers, () => given(parameters));
      };
      adapted[field] = ofX;
    }
    return adapted;
  }

  #gather(field: string, given: unknown): Variable[] {
    if (Array.isArray(given)) {
      return Array.from(given, (item, k) => this.#gather(`${field}[${k}]`, item)).flat();
    }
    if (isLayer(given)) {
      this.#layers.push(...checkLayers(given));
      return this.#gather(`${field}.trainableWeights`, given.trainableWeights);
    }
    // A layer's weight keeps its variable in `val`. Its `read` would throw if that is disposed.
    const variable = isRecord(given) && "read" in given ? given.val : given;
    if (!isVariable(variable)) {
      refuse(field, given, isTensor(given) ? "Wrap it in tf.variable, or give it as x0." : REMEDY);
    }
    if (variable.isDisposed) throw new ProblemError(`${field} has been disposed.`);
    if (variable.trainable && variable.dtype !== "float32") {
      refuse(field, variable, "Only float32 variables can be trained.");
    }
    return [variable];
  }
}

/** The problem's `variables`, if it has them in place of `x0`. */
export function checkVariables(
  { x0, variables }: Readonly<Record<string, unknown>>,
): TfjsVariables | undefined {
  if (variables === undefined) return undefined;
  if (x0 === undefined) return new TfjsVariables(variables);
  throw new ProblemError(
    "The problem has both x0 and variables. Keep one: variables start from what they hold.",
  );
}
