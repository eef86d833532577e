/** Reads the patterns of H and J off the tape. */
import { LARGEST_DENSE } from "../../limits.ts";
import { counting } from "../../linalg/lists.ts";
import type { Pausing } from "../../pausing.ts";
import { ancestors } from "../../tape/node.ts";
import { sparsityOf } from "../../tape/sparsity.ts";
import type { Evaluator } from "../evaluator.ts";
import { curvatureSignatures } from "../lagrangian.ts";
import type { Limits } from "../ranges.ts";
import { fullPattern, Structure } from "./structure.ts";

/** H and J may each have the entries of the largest dense matrix, or this many for each variable and row. */
const MAX_ENTRIES_EACH = 100;

export function mostEntries(n: number, m: number): number {
  return Math.max(LARGEST_DENSE ** 2, MAX_ENTRIES_EACH * (n + m));
}

/**
 * Undefined means that there are too many entries to store. It leaves out the variables that the
 * problem fixes, unless this solve's bounds free one. Each of the two is found once for each recording.
 */
export function* structureOf(
  evaluator: Evaluator,
  { isTaped }: { isTaped: boolean },
): Pausing<Structure | undefined> {
  const { functions: { built }, bounds, problem } = evaluator;
  const isFixed = fixedBy(problem.bounds);
  const isFreed = isFixed.some((fixed, i) => fixed && bounds.lower[i] < bounds.upper[i]);
  if (isFreed) isFixed.fill(0);
  const key = isFreed ? findStructure : structureOf;
  if (!built.has(key)) built.set(key, yield* findStructure(evaluator, isFixed, { isTaped }));
  return built.get(key) as Structure | undefined;
}

/** 1 for each variable whose bounds are equal. */
export function fixedBy({ lower, upper }: Limits): Uint8Array {
  return new Uint8Array(lower.length).map((_, i) => Number(lower[i] === upper[i]));
}

/** Whether f is quadratic and the rows are linear, so that neither H nor J ever changes. */
export function isQuadratic(evaluator: Evaluator): boolean {
  const { point: { inputs: { x, y } }, direction: { outputs: { product, Jv } } } = evaluator
    .signatures(curvatureSignatures);
  return !ancestors([product, Jv]).some((node) => node === x || node === y);
}

export function hasLinearRows(evaluator: Evaluator): boolean {
  const { point: { inputs: { x } }, direction: { outputs: { Jv } } } = evaluator.signatures(
    curvatureSignatures,
  );
  return !ancestors([Jv]).includes(x);
}

function* findStructure(
  evaluator: Evaluator,
  fixed: Uint8Array,
  { isTaped }: { isTaped: boolean },
): Pausing<Structure | undefined> {
  const { x, constraints } = evaluator.functions;
  const most = mostEntries(x.size, constraints.size);
  const isFixed = (i: number) => fixed[i] === 1;
  const free = counting(x.size).filter((i) => !isFixed(i));
  const full = (rows: number) => rows * free.length <= most ? fullPattern(rows, free) : undefined;

  const { inputs: { v, D }, outputs: { product, Jv } } =
    evaluator.signatures(curvatureSignatures).direction;
  const [ofProduct, ofRows] = isTaped
    ? yield* sparsityOf([product, Jv], v, { most, isFixed, zero: D })
    : [];
  const hessian = ofProduct ?? full(x.size);
  const jacobian = ofRows ?? full(constraints.size);
  if (!hessian || !jacobian) return undefined;
  return yield* Structure.of({
    hessian,
    jacobian,
    isConstant: isTaped && isQuadratic(evaluator),
    isJacobianConstant: isTaped && hasLinearRows(evaluator),
  });
}
