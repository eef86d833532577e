/** A problem's functions with their kinks rounded off, and the programs that look at the kinks. */
import { type Kink, kinksOf, marginsOf } from "../tape/kinks/kinks.ts";
import { type Controls, smoothed } from "../tape/kinks/smoothing.ts";
import { type Node, Stage } from "../tape/node.ts";
import { pullBack } from "../tape/reverse.ts";
import { type Formulation, type Functions, once } from "./formulation.ts";

export function kinksIn(functions: Functions): ReadonlyMap<Node, Kink> {
  return once(functions, kinksIn, () => kinksOf([functions.objective, functions.constraints]));
}

export function marginSignatures(functions: Functions) {
  const { tape, x, parameters } = functions;
  return {
    parameter: { inputs: { parameters }, outputs: {} },
    point: { inputs: { x }, outputs: marginsOf(tape, kinksIn(functions)) },
  };
}

/** A layer, and its places in the vectors of all the layers. */
export interface PlacedLayer {
  readonly owners: Int32Array | undefined;
  /** Its elements of u and λ. */
  readonly from: number;
  readonly to: number;
  /** Its first kink, and their number. */
  readonly first: number;
  readonly count: number;
}

/** Their parameters are every λ, then each layer's ρ, and then the user's own. */
export interface SmoothedFunctions extends Functions {
  readonly layers: readonly PlacedLayer[];
  readonly original: Functions;
}

export function smoothedProblem(problem: Formulation): Formulation {
  const functions = smoothedFunctions(problem.functions);
  return { ...problem, functions, parameters: new Float64Array(functions.parameters.size) };
}

function smoothedFunctions(original: Functions): SmoothedFunctions {
  return once(original, smoothedFunctions, () => {
    const { tape: t, x, limits, firstMatrixRow } = original;
    const layers = layersOf(original);
    const parameters = t.input(
      layers.at(-1)!.to + layers.length + original.parameters.size,
      Stage.parameter,
    );
    const { outputs: [objective, constraints] } = roundOff(original, layers, parameters);
    const latestRead = Stage.constant;
    return {
      tape: t,
      x,
      parameters,
      objective,
      constraints,
      limits,
      firstMatrixRow,
      latestRead,
      built: new Map(),
      layers,
      original,
    };
  });
}

/** Every u, and the weight of each kink: the slope of f + yᵀc in the kink's value. */
export function kinkSignatures(functions: Functions) {
  const { tape: t, x, parameters, layers, original } = functions as SmoothedFunctions;
  const { first, count } = layers.at(-1)!;
  const nudges = t.input(first + count, Stage.point);
  const y = t.input(original.constraints.size, Stage.point);
  const { outputs: [objective, constraints], u } = roundOff(original, layers, parameters, nudges);
  const [weights] = pullBack(t, [[objective, t.fill(1)], [constraints, y]], [nudges]);
  return {
    parameter: { inputs: { parameters }, outputs: {} },
    point: { inputs: { x, y, nudges }, outputs: { u, weights } },
  };
}

/** The sizes of the parameters are needed before they can be read, so a first pass only counts. */
function layersOf(functions: Functions): PlacedLayer[] {
  const { tape: t, objective, constraints } = functions;
  const layers: PlacedLayer[] = [];
  smoothed(t, [objective, constraints], kinksIn(functions), ({ size, owners, count }) => {
    const last = layers.at(-1);
    const from = last?.to ?? 0;
    layers.push({
      owners,
      from,
      to: from + size,
      first: last ? last.first + last.count : 0,
      count,
    });
    return { lambda: t.fill(0, size), rho: t.fill(1, size) };
  });
  return layers;
}

function roundOff(
  original: Functions,
  layers: readonly PlacedLayer[],
  parameters: Node,
  nudges?: Node,
) {
  const { tape: t, objective, constraints } = original;
  const elements = layers.at(-1)!.to;
  let seen = 0;
  const controls: Controls = () => {
    const k = seen++;
    const { from, to, first, count } = layers[k];
    return {
      lambda: t.slice(parameters, from, to - from),
      rho: t.view(parameters, { dims: [to - from], strides: [0], offset: elements + k }),
      nudge: nudges && t.slice(nudges, first, count),
    };
  };
  const own = t.slice(parameters, elements + layers.length, original.parameters.size);
  const { outputs, u } = smoothed(
    t,
    [objective, constraints],
    kinksIn(original),
    controls,
    new Map([[original.parameters, own]]),
  );
  return { outputs, u: t.concatenate(u) };
}
