/**
 * A solve as one self-contained HTML page, with pictures.
 *
 * @example
 * ```ts
 * import assert from "node:assert";
 * import { minimize, type Problem } from "@thalweg/optimize";
 * import { renderReport } from "@thalweg/optimize/report";
 *
 * const problem: Problem<number[]> = { x0: [2, 2], objective: (x) => x.cosh().sum() };
 * const html = renderReport(problem, minimize(problem, { history: true }), { title: "A bowl" });
 * assert(html.includes("<svg"));
 * ```
 *
 * @module
 */
import type { Result } from "../result.ts";
import type { AnyProblem, Named, Parameters, Variables } from "../problem/types.ts";
import { conflictSection, constraintsSection } from "./constraints.ts";
import { convergenceSection } from "./convergence.ts";
import { curveSection } from "./curve.ts";
import { estimatesSection, fitHeadline } from "./estimates.ts";
import { minimaSection, residualsSection } from "./fit.ts";
import { factList, page, solveHeadline } from "./html.ts";
import { landscapeSection } from "./landscape.ts";
import { searchSection } from "./search.ts";
import { Survey } from "./survey.ts";
import { variablesSection } from "./variables.ts";

/** The options of a report. */
export interface ReportOptions {
  /** The page's heading. */
  title?: string;
}

/**
 * The report as HTML. Solve with `history: true` to get the convergence and the path. The problem's
 * tfjs functions and its `plainModel` are evaluated again, with its own `parameters`, but a black
 * box is never called.
 */
export function renderReport<X extends Variables | Named<X>, P extends Parameters | Named<P>>(
  problem: AnyProblem<X, P>,
  result: Result<X>,
  { title = "Thalweg report" }: ReportOptions = {},
): string {
  const solved = result as Result;
  const survey = new Survey(problem, solved);
  try {
    const headline = solveHeadline(solved, survey.noise);
    const isBranched = survey.problem.whole && solved.method !== "pattern-search";
    const progressSection = isBranched ? searchSection : convergenceSection;
    if (!solved.residuals) {
      return page(title, solved, headline, [
        conflictSection(survey, solved),
        landscapeSection(survey, solved),
        progressSection(survey, solved),
        variablesSection(survey, solved),
        minimaSection(solved),
        constraintsSection(survey, solved),
      ]);
    }
    return page(title, solved, fitHeadline(survey, solved), [
      conflictSection(survey, solved),
      curveSection(survey, solved),
      estimatesSection(survey, solved),
      residualsSection(survey, solved),
      constraintsSection(survey, solved),
      minimaSection(solved),
      landscapeSection(survey, solved),
      progressSection(survey, solved) + factList(headline),
    ]);
  } finally {
    survey.release();
  }
}

/** Writes {@linkcode renderReport}'s page to a file. */
export async function writeReport<X extends Variables | Named<X>, P extends Parameters | Named<P>>(
  path: string | URL,
  problem: AnyProblem<X, P>,
  result: Result<X>,
  options?: ReportOptions,
): Promise<void> {
  // A bundler leaves an import that is caught, so `renderReport` can go to a browser.
  const { writeFile } = await import("node:fs/promises").catch((cause) => {
    throw new Error("There are no files to write here. Use renderReport.", { cause });
  });
  await writeFile(path, renderReport(problem, result, options));
}
