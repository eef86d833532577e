/** The layers of a tfjs model, known by their shape, since the layers package is not imported. */
import { isRecord } from "../describe.ts";
import { ProblemError } from "../problem_error.ts";

/** A layer. A model is one too. */
export interface Layer {
  readonly name: string;
  readonly trainableWeights: readonly unknown[];
  readonly stateful?: boolean;
  readonly layers?: readonly Layer[];
  apply?(...args: unknown[]): unknown;
}

export function isLayer(value: unknown): value is Layer {
  return isRecord(value) && "trainableWeights" in value;
}

/** The innermost layers of a model. One that keeps a state would be left with one that depends on x. */
export function checkLayers(layer: Layer): Layer[] {
  if (layer.layers) return layer.layers.flatMap(checkLayers);
  if (!layer.stateful) return [layer];
  throw new ProblemError(
    `The layer ${layer.name} is stateful, so its output changes from call to call. Make it with ` +
      "stateful: false, and pass it an initialState.",
  );
}

/** Runs `action`, with the layer's name added to whatever is refused inside one of `layers`. */
export function namingLayers<T>(layers: readonly Layer[], action: () => T): T {
  const inheriting = layers.filter((layer) => layer.apply && !Object.hasOwn(layer, "apply"));
  for (const layer of new Set(inheriting)) {
    const apply = layer.apply!;
    const named = (...args: unknown[]) => {
      try {
        return apply.apply(layer, args);
      } catch (cause) {
        if (!(cause instanceof ProblemError)) throw cause;
        throw new ProblemError(`In the layer ${layer.name}, ${cause.message}`, { cause });
      }
    };
    layer.apply = named;
  }
  try {
    return action();
  } finally {
    for (const layer of inheriting) delete layer.apply;
  }
}
