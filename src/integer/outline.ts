/**
 * The rows and the objective of a problem as one list of functions, with their sparse slopes. It
 * gives the linear rows, the tangents of the others, and the curvature of a quadratic.
 */
import { counting } from "../linalg/lists.ts";
import type { Structure } from "../model/derivatives/structure.ts";
import type { Budget } from "../model/budget.ts";
import type { KktMatrix } from "../model/derivatives/matrices.ts";
import type { Evaluator } from "../model/evaluator.ts";
import { type Formulation, once } from "../model/formulation.ts";
import { liftedEvaluator } from "../model/lifted_functions.ts";
import type { Point, Weights } from "../model/point.ts";
import type { Limits } from "../model/ranges.ts";
import { CANCELLED } from "../model/row_tolerances.ts";
import { SmoothModel } from "../model/smooth_model.ts";
import { kinksIn } from "../model/smoothed_functions.ts";
import type { Pausing } from "../pausing.ts";
import { ancestors, Stage } from "../tape/node.ts";
import { maySwitch } from "../tape/switches.ts";

/** lower ≤ offset + Σ values[k] · x[columns[k]] ≤ upper */
export interface LinearRow {
  readonly columns: Int32Array;
  readonly values: Float64Array;
  readonly offset: number;
  readonly lower: number;
  readonly upper: number;
}

export class Outline {
  /** The number of the objective among the functions. It comes after the rows. */
  readonly objective: number;
  /** The rows that are linear. */
  readonly rows: LinearRow[] = [];
  /** The objective, if it is linear. */
  cost: LinearRow | undefined;
  /** The numbers of the functions that are not linear. */
  readonly curved: number[];
  /** The point at which it was made, with the values there, and the tangents of the curved functions. */
  base!: { x: Float64Array; values: Float64Array; tangents: LinearRow[] };
  #blocks: Int32Array | undefined;
  readonly #point: Point;
  readonly #weights: Weights;

  /**
   * The slopes must be finite at x. Kinks that lift exactly into linear rows are lifted, with more
   * variables after the user's. Undefined means that there is no tape, or no room for the slopes.
   */
  static *of(plain: Evaluator, budget: Budget, x: Float64Array): Pausing<Outline | undefined> {
    if (plain.problem.blackBox || plain.rerecords) return undefined;
    const lifted = kinksIn(plain.functions).size > 0 ? liftedEvaluator(plain) : undefined;
    const evaluator = (lifted ?? plain).variant(stacked);
    evaluator.setParameters(plain.parameters, x);
    const model = new SmoothModel(evaluator, budget, 0);
    const matrix = yield* model.matrices.programmeMatrix();
    const outline = matrix && new Outline(model, matrix, lifted !== undefined);
    return outline && (yield* outline.#readLinear(x)) ? outline : undefined;
  }

  private constructor(
    private readonly model: SmoothModel,
    private readonly matrix: KktMatrix,
    readonly isLifted: boolean,
  ) {
    this.objective = model.m - 1;
    this.curved = model.linearRows.flatMap((isLinear, j) => isLinear ? [] : [j]);
    this.#point = model.createPoint();
    this.#weights = model.createWeights();
  }

  get bounds(): Limits {
    return this.model.bounds;
  }

  get limits(): Limits {
    return this.model.limits;
  }

  /**
   * For each variable: its block, or −1 if all functions are linear in it. No second derivative joins
   * two blocks. A kink or a branch can join variables unseen, so with one there is a single block.
   */
  get blocks(): Int32Array {
    const { objective, constraints } = this.model.evaluator.functions;
    const { structure } = this.matrix.derivatives;
    return this.#blocks ??= ancestors([objective, constraints]).some(maySwitch)
      ? new Int32Array(structure.n)
      : blocksOf(structure);
  }

  valuesAt(x: Float64Array): Float64Array {
    this.#point.x.data.set(x);
    this.model.differentiate(this.#point, this.model.noWeights);
    return this.#point.constraints.data.slice();
  }

  /** The tangents at x of the functions in `curved`. There are none where a slope is not finite. */
  *tangentsAt(x: Float64Array): Pausing<LinearRow[]> {
    this.#weights.multipliers.data.fill(1);
    if (!(yield* this.#moveTo(x))) return [];
    return this.curved.map((j) => this.#tangent(j));
  }

  /** Whether `sign` times the quadratic function j is convex. The inertia of its Hessian tells. */
  *isConvex(j: number, sign: number): Pausing<boolean> {
    const { model: { n, m }, matrix: { derivatives, ldl } } = this;
    this.#weights.multipliers.data.fill(0)[j] = sign;
    if (!(yield* this.#moveTo(this.base.x))) return false;
    const diagonal = new Float64Array(n + m).fill(-1);
    // Each pivot is raised by its own rounding, and one of zero by next to nothing.
    diagonal.set(
      derivatives.diagonal.map((h) => h * (1 + CANCELLED.linear) || Number.EPSILON ** 4),
    );
    const entries = derivatives.entries.slice().fill(0, derivatives.structure.firstOfJacobian);
    return ldl.factorise({ diagonal, entries }, m) === m;
  }

  *#readLinear(x: Float64Array): Pausing<boolean> {
    const { model, matrix: { derivatives: { isFixed } } } = this;
    const point = this.#point;
    this.#weights.multipliers.data.fill(1);
    if (!(yield* this.#moveTo(x))) return false;
    const tangents = this.curved.map((j) => this.#tangent(j));
    this.base = { x: point.x.data.slice(), values: point.constraints.data.slice(), tangents };
    // The values at the origin are the offsets, with no rounding.
    this.valuesAt(this.base.x.map((x, i) => isFixed[i] ? x : 0));
    model.linearRows.forEach((isLinear, j) => {
      if (!isLinear) return;
      const row = withoutZeros(this.#tangent(j));
      if (j === this.objective) this.cost = row;
      else this.rows.push(row);
    });
    return true;
  }

  /** False means that a value or a slope is not finite at x. */
  *#moveTo(x: Float64Array): Pausing<boolean> {
    const { model, matrix: { derivatives } } = this;
    const point = this.#point;
    point.x.data.set(x);
    model.differentiate(point, this.#weights);
    if (![point.gradient, point.constraints].every(({ data }) => data.every(Number.isFinite))) {
      return false;
    }
    model.hessian.at(point);
    yield* derivatives.update();
    return true;
  }

  #tangent(j: number): LinearRow {
    const { entries, structure: { jacobian: { starts, items }, firstOfJacobian } } =
      this.matrix.derivatives;
    const { x, constraints } = this.#point;
    const values = entries.slice(firstOfJacobian + starts[j], firstOfJacobian + starts[j + 1]);
    const columns = items.slice(starts[j], starts[j + 1]);
    const offset = values.reduce(
      (rest, a, k) => rest - a * x.data[columns[k]],
      constraints.data[j],
    );
    return { columns, values, offset, lower: this.limits.lower[j], upper: this.limits.upper[j] };
  }
}

function withoutZeros(row: LinearRow): LinearRow {
  const isKept = (_: number, k: number) => row.values[k] !== 0;
  return { ...row, columns: row.columns.filter(isKept), values: row.values.filter(isKept) };
}

/** The connected parts of the Hessian's pattern, by union and find. */
function blocksOf({ n, isCurved, firstOfJacobian, pattern }: Structure): Int32Array {
  const parents = counting(n);
  function rootOf(i: number): number {
    while (parents[i] !== i) i = parents[i] = parents[parents[i]];
    return i;
  }
  for (let k = 0; k < firstOfJacobian; k++) {
    parents[rootOf(pattern.rows[k])] = rootOf(pattern.columns[k]);
  }
  return parents.map((_, i) => isCurved[i] ? rootOf(i) : -1);
}

/** The same problem, with its objective as one more row that has no limits. */
function stacked(problem: Formulation): Formulation {
  const { functions: original, functions: { tape: t, limits } } = problem;
  const functions = once(original, stacked, () => ({
    tape: t,
    x: original.x,
    parameters: original.parameters,
    objective: t.fill(0),
    constraints: t.concatenate([original.constraints, original.objective]),
    limits: {
      lower: Float64Array.from([...limits.lower, -Infinity]),
      upper: Float64Array.from([...limits.upper, Infinity]),
    },
    firstMatrixRow: original.constraints.size + 1,
    latestRead: Stage.constant,
    built: new Map(),
  }));
  return { ...problem, functions };
}
