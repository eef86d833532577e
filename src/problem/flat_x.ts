/** A black box gets a flat x even when x0 is a record. One that asks its x for a name is told so. */
import { NAMED } from "../describe.ts";
import { ProblemError } from "../problem_error.ts";
import type { Form } from "./form.ts";

export class FlatXError extends ProblemError {
  constructor(key: string, { blocks }: Form) {
    const places = blocks.slice(0, NAMED).map(({ key, shape, offset }) =>
      shape.length ? `${key} starts at x[${offset}]` : `${key} is x[${offset}]`
    );
    super(
      `The blackBox read x.${key}, but its x is a flat Float64Array, in the order of x0: ` +
        `${places.join(", ")}. Index it, or destructure it as a list, as in ([a, b]) => ….`,
    );
  }
}

/** `call`, whose first x refuses to be read by name. A name that arrays have, such as `length`, is left. */
export function refusingNames<T>(call: (x: Float64Array) => T, form: Form): (x: Float64Array) => T {
  let keys = form.blocks.map(({ key }) => key).filter((key) => /^\D/.test(key));
  return (x) => {
    for (const key of keys.filter((key) => !(key in x))) {
      Object.defineProperty(x, key, {
        get() {
          throw new FlatXError(key, form);
        },
      });
    }
    keys = [];
    return call(x);
  };
}
