/** Chooses the phases of a solve from what the problem shows. docs/methods.md has this as a table. */
import type { Reason } from "../methods/method.ts";
import type { Method } from "../result.ts";

export type PhaseName =
  | "gradient-descent"
  | "spg"
  | "gauss-newton"
  | "l-bfgs"
  | "newton"
  | "kkt-newton"
  | "damped-newton"
  | "programme"
  | "interior"
  | "active-set"
  | "restoration"
  | "lifted"
  | "kinks";

/** The phases that work on the model that they are given, and not on a second one. */
export type SmoothPhaseName = Exclude<PhaseName, "lifted" | "kinks">;

export interface Step {
  readonly phase: PhaseName;
  /** It runs if it is the first, or if the last phase that ran ended for one of these reasons. */
  readonly after: readonly Reason[];
  /** It ends as `"slow"` after this many iterations. */
  readonly cap?: number;
}

export type Plan = readonly Step[];

/** What the choice rests on. Some of it takes work to find out, and is asked only where it matters. */
export interface Traits {
  readonly method: Exclude<Method, "pattern-search">;
  /** The method for the subproblems of the augmented Lagrangian, if the user chose one. */
  readonly inner: "spg" | "newton" | "interior" | undefined;
  readonly variables: number;
  readonly rows: number;
  readonly hasKinks: boolean;
  /** Whether there are multipliers from an earlier solve. */
  readonly isWarm: boolean;
  /** Whether it is one of many solves in a search for whole numbers. */
  readonly isNode?: boolean;
  /** Whether it is a fit whose Jacobian can be stored. */
  readonly isDenseFit: boolean;
  /** Whether it is only equalities, one for each free variable, and their Jacobian can be stored. */
  readonly isDenseSystem: boolean;
  /** Whether a Hessian product costs a pass over much data. */
  readonly hasDearProducts: boolean;
  /** Whether the tape gives second derivatives, and the region is a box. */
  readonly canFactorise: boolean;
  /** Whether its kinks lift exactly into a linear or quadratic programme. */
  isLiftable(): boolean;
  isDenseWithLinearRows(): boolean;
  /** Whether f is quadratic and every row is linear. */
  isQuadratic(): boolean;
}

/** Below this many variables and rows together, finding the sparsity costs more than it saves. */
const SMALL = 20;
/** Beyond this many, the active-set method is too slow to go first or to give a second opinion. */
export const LARGE = 1000;
/** With this many variables for each row, the rows are few. */
const VARIABLES_PER_ROW = 50;
/** The iterations after which the active-set method is taken to be crawling. */
const CRAWLING = 500;

const UNFINISHED: readonly Reason[] = [
  "slow",
  "no-progress",
  "saddle",
  "jammed",
  "ray",
  "no-factor",
  "undefined",
];

export function planFor(traits: Traits): Plan {
  if (isLifted(traits)) return [{ phase: "lifted", after: [] }];
  const plan = smoothPlan(traits);
  const treatsKinks = traits.hasKinks && traits.method !== "gradient-descent";
  return treatsKinks ? [...plan, { phase: "kinks", after: ["kink", "solved-on-kink"] }] : plan;
}

/** A user who has chosen a method's steps gets them. */
function isLifted(traits: Traits): boolean {
  const { method, inner, hasKinks, rows, hasDearProducts } = traits;
  if (!hasKinks || inner || method === "spg" || method === "gradient-descent") return false;
  // On dense data a programme factorises all of H, which smoothing need not even form.
  return traits.isLiftable() && !(rows === 0 && hasDearProducts && traits.isDenseWithLinearRows());
}

/** The plan for the lifted model. If it fails, smoothing is the second opinion. */
export function liftedPlan(isWarm: boolean): Plan {
  const programme: Step = { phase: "programme", after: UNFINISHED };
  return isWarm ? [{ phase: "kkt-newton", after: [] }, programme] : [programme];
}

function smoothPlan(traits: Traits): Plan {
  const { method, isDenseFit, hasDearProducts, hasKinks } = traits;
  const last = { phase: method as PhaseName, after: UNFINISHED };
  if (method === "augmented-lagrangian") return constrainedPlan(traits);
  if (method === "newton" && isDenseFit) return [{ phase: "gauss-newton", after: [] }, last];
  if (method === "newton" && hasDearProducts && !hasKinks) {
    return [{ phase: "l-bfgs", after: [] }, last];
  }
  return [last];
}

/**
 * The two methods fail in different places. The interior method stops at saddles and cannot follow
 * a ray, and the active-set method crawls along curved rows. So each is the other's second opinion.
 */
function constrainedPlan(traits: Traits): Plan {
  const { inner, variables, rows, canFactorise } = traits;
  const isLarge = variables + rows > LARGE;
  const failed: Reason[] = isLarge || traits.isNode
    ? [...UNFINISHED]
    : [...UNFINISHED, "infeasible"];
  const opening = openingOf(traits);
  const interior: Step = { phase: "interior", after: failed };
  const activeSet: Step = { phase: "active-set", after: failed };
  const restoration: Step = { phase: "restoration", after: failed };
  const restart: Step = { phase: "active-set", after: ["feasible"] };
  // Where the active-set method has stalled at a feasible point, it has nothing to start again from.
  const outside = failed.filter((reason) => reason !== "no-progress");
  const lastResort = [activeSet, { ...restoration, after: outside }, restart];

  if (inner === "interior") return [...opening, interior, ...lastResort];
  if (inner || !canFactorise || rows === 0) return [...opening, ...lastResort];
  // An interior step factorises all of a dense H, and an active-set step only its free part.
  const isActiveSetFirst = variables + rows < SMALL ||
    variables >= VARIABLES_PER_ROW * rows && traits.isDenseWithLinearRows();
  const programme: Plan = traits.isQuadratic() ? [{ phase: "programme", after: failed }] : [];
  return isActiveSetFirst
    ? [...opening, { ...activeSet, cap: CRAWLING }, ...programme, interior, restoration, restart]
    : [...opening, ...programme, interior, ...lastResort];
}

/** Newton's steps alone, where they are likely to be enough. They move nothing if they fail. */
function openingOf({ inner, isDenseSystem, isWarm }: Traits): Plan {
  if (isDenseSystem && !inner) return [{ phase: "damped-newton", after: [] }];
  return isWarm && inner !== "spg" ? [{ phase: "kkt-newton", after: [] }] : [];
}
