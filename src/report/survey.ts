/** A problem's functions and names, and how its rows stand at a result, for drawing. */
import { isList } from "../describe.ts";
import type { Vector } from "../linalg/heap.ts";
import { fillIrregular } from "../linalg/vectors.ts";
import { Evaluator } from "../model/evaluator.ts";
import { plainSignatures } from "../model/lagrangian.ts";
import { clamped, excess } from "../model/ranges.ts";
import { RowTolerances } from "../model/row_tolerances.ts";
import { COMMON } from "../options/rules.ts";
import { type CheckedProblem, checkProblem } from "../problem/check.ts";
import { refuse } from "../problem/complaints.ts";
import { PlainFunction } from "../problem/plain_function.ts";
import { nameOfRow, type RecordedProblem, recordProblem } from "../problem/recording.ts";
import type { Result } from "../result.ts";

/** The relative step of a difference. */
const STEP = 1e-7;
/** The share of a row's terms that is rounding, and the share within which it is at a limit. */
const SHARES = { rounding: 1e-14, active: 1e-7 };

export const STATES = ["violated", "active", "inactive"] as const;

export interface Values {
  /** It is 0 for a black box. */
  readonly objective: number;
  readonly constraints: number[];
}

/** One row of the constraints, at the result. */
export interface RowState {
  readonly index: number;
  readonly name: string;
  readonly state: typeof STATES[number];
  readonly lower: number;
  readonly upper: number;
  /** Within rounding of a limit, it is that limit. */
  readonly value: number;
  /** How far it is outside its limits. */
  readonly violation: number;
  readonly multiplier: number;
  /** Whether the result names it in its conflict. */
  readonly isInConflict: boolean;
}

export class Survey {
  readonly checked: CheckedProblem;
  /** Whether the objective comes from plain JavaScript. It is then left off the tape. */
  readonly isOpaque: boolean;
  readonly problem: RecordedProblem;
  /** The violated rows come first, and then the active ones, by their multipliers. */
  readonly rows: readonly RowState[];
  /** A violation up to this is only rounding. */
  readonly noise: number;
  readonly #evaluator: Evaluator;
  readonly #operands: Record<"x" | "objective" | "constraints", Vector>;

  constructor(problem: unknown, result: Result) {
    const checked = checkProblem(problem);
    const n = checked.x0.length;
    if (!isList(result?.vector) || result.vector.length !== n) {
      refuse("The report's result", result, "Give a result of this problem.");
    }
    const isPlainFit = checked.residuals instanceof PlainFunction;
    this.checked = checked;
    this.isOpaque = isPlainFit || checked.blackBox !== undefined;
    this.problem = recordProblem(
      isPlainFit ? { ...checked, residuals: undefined } : checked,
      result.vector,
    );
    this.#evaluator = new Evaluator(this.problem, { isBrief: true });
    const { heap, functions } = this.#evaluator;
    this.#operands = {
      x: heap.vector(n),
      objective: heap.vector(1),
      constraints: heap.vector(functions.constraints.size),
    };
    const terms = this.#termsAt(result.vector);
    this.rows = this.#rowsAt(result, terms);
    // The rounding of a large row must not hide the violation of a small one.
    const largest = terms.reduce((most, size) => Math.max(most, size), 0);
    this.noise = this.rows[0]?.state === "violated" ? 0 : SHARES.rounding * largest;
  }

  at(point: ArrayLike<number>): Values {
    const { x, objective, constraints } = this.#operands;
    x.data.set(point);
    this.#evaluator.program(plainSignatures, x).point(this.#operands);
    return { objective: objective.data[0], constraints: [...constraints.data] };
  }

  /** The slope of each row in variable i, by a difference within the bounds. */
  slopesIn(i: number, x: Float64Array): number[] {
    const step = STEP * (Math.abs(x[i]) || 1);
    const [below, above] = [-step, step].map((by) =>
      clamped(this.problem.bounds, x.with(i, x[i] + by))
    );
    const before = this.at(below).constraints;
    return this.at(above).constraints.map((c, j) => (c - before[j]) / (above[i] - below[i]) || 0);
  }

  variableName(i: number): string {
    return this.problem.form.nameOf(i);
  }

  release(): void {
    this.#evaluator.heap.release();
  }

  /** About how much each row changes when every variable changes by its own value. */
  #termsAt(x: Float64Array): Float64Array {
    const before = this.at(x).constraints;
    const terms = new Float64Array(before.length);
    for (let probe = 0; probe < 4; probe++) {
      fillIrregular(this.#operands.x, probe);
      const moved = this.#operands.x.data.map((share, i) => x[i] * (1 + STEP * share));
      this.at(clamped(this.problem.bounds, moved)).constraints.forEach((c, j) => {
        terms[j] = Math.max(terms[j], Math.abs(c - before[j]) / STEP || 0);
      });
    }
    return terms;
  }

  #rowsAt({ vector, multipliers, success, conflict }: Result, terms: Float64Array): RowState[] {
    const recording = this.problem.functions;
    const { equalities, inequalities, firstMatrixRow, limits: { lower, upper } } = recording;
    const values = Float64Array.from(this.at(vector).constraints);
    const tolerances = new RowTolerances(recording.limits, COMMON.feasibilityTolerance.default);
    tolerances.set(terms, values);
    const y = multipliers
      ? [...multipliers.equalities, ...multipliers.inequalities, ...multipliers.linear]
      : [];
    const blamed = new Set(
      conflict && [
        ...conflict.equalities.filter((k) => k < equalities),
        ...conflict.inequalities.filter((k) => k < inequalities).map((k) => equalities + k),
        ...conflict.linear.map((k) => firstMatrixRow + k),
      ],
    );
    const rows = Array.from(values, (value, index): RowState => {
      const violation = Math.abs(excess(recording.limits, index, value));
      const limit = Math.abs(value - lower[index]) < Math.abs(value - upper[index])
        ? lower[index]
        : upper[index];
      const gap = Math.abs(value - limit);
      // A converged solve has met every row, by whatever tolerance it was given.
      const isViolated = !success && !(violation <= tolerances.values[index]);
      const isActive = violation > 0 ||
        gap <= Math.max(tolerances.values[index], SHARES.active * terms[index]);
      const multiplier = y[index] ?? 0;
      return {
        index,
        name: nameOfRow(recording, index),
        state: isViolated ? "violated" : isActive ? "active" : "inactive",
        lower: lower[index],
        upper: upper[index],
        value: gap <= SHARES.rounding * terms[index] ? limit : value,
        violation,
        multiplier,
        isInConflict: blamed.has(index),
      };
    });
    return rows.sort((a, b) =>
      STATES.indexOf(a.state) - STATES.indexOf(b.state) ||
      (a.state === "violated"
        ? b.violation - a.violation
        : Math.abs(b.multiplier) - Math.abs(a.multiplier))
    );
  }
}
