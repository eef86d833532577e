/** Reads the patterns of H and J off the tape. */
import { counting } from "../../linalg/lists.ts";
import type { Pausing } from "../../pausing.ts";
import { ancestors } from "../../tape/node.ts";
import { sparsityOf } from "../../tape/sparsity.ts";
import type { Evaluator } from "../evaluator.ts";
import { curvatureSignatures } from "../lagrangian.ts";
import { fullPattern, Structure } from "./structure.ts";

/** The most entries of H or of J: a dense matrix of 2000 rows. */
const MAX_ENTRIES = 4e6;
/** A larger problem may have this many for each variable and row. */
const MAX_ENTRIES_EACH = 100;

export function mostEntries(n: number, m: number): number {
  return Math.max(MAX_ENTRIES, MAX_ENTRIES_EACH * (n + m));
}

/** Undefined means that there are too many entries to store. It is found once for each recording. */
export function* structureOf(
  evaluator: Evaluator,
  { isTaped }: { isTaped: boolean },
): Pausing<Structure | undefined> {
  const { built } = evaluator.functions;
  if (!built.has(structureOf)) built.set(structureOf, yield* findStructure(evaluator, { isTaped }));
  return built.get(structureOf) as Structure | undefined;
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
  { isTaped }: { isTaped: boolean },
): Pausing<Structure | undefined> {
  const { functions: { x, constraints }, problem: { bounds } } = evaluator;
  const most = mostEntries(x.size, constraints.size);
  const isFixed = (i: number) => bounds.lower[i] === bounds.upper[i];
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
    isFixed: new Uint8Array(x.size).map((_, i) => Number(isFixed(i))),
  });
}
