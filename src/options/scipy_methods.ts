/** What to use in place of the methods of SciPy. */

const use = (method: string) => `Its nearest is "${method}", or leave the method out.`;

const EQUIVALENTS: [names: string, advice: string][] = [
  ["slsqp trust-constr", `${use("augmented-lagrangian")} Here an inequality is g(x) <= 0.`],
  [
    "bfgs l-bfgs-b lbfgs l-bfgs cg tnc newton-cg dogleg trust-ncg trust-krylov trust-exact",
    use("newton"),
  ],
  ["nelder-mead powell cobyla cobyqa", use("pattern-search")],
  ["lm trf dogbox", "Use leastSquares, with residuals and no method."],
  [
    "hybr broyden1 broyden2 anderson krylov df-sane",
    "Give equalities, with no objective and no method.",
  ],
  [
    "highs highs-ds highs-ipm simplex interior-point",
    "Give the rows as linear, and leave the method out.",
  ],
  [
    "differential_evolution basinhopping dual_annealing shgo direct",
    "The nearest is the option starts.",
  ],
];

/** Undefined means that SciPy has no method of this name. */
export function adviceForScipyMethod(name: string): string | undefined {
  const advice = EQUIVALENTS.find(([names]) => names.split(" ").includes(name.toLowerCase()))?.[1];
  return advice && `That is SciPy's name. ${advice}`;
}
