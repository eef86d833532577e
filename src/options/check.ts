/** Checks a solve's options against its method, and fills in the defaults. */
import { describe, isRecord } from "../describe.ts";
import { LARGEST_DENSE } from "../limits.ts";
import { refuse, suggest } from "../problem/complaints.ts";
import { ProblemError } from "../problem_error.ts";
import { chooseMethod, type Features, featuresOf, type MethodEntry, METHODS } from "./methods.ts";
import { choice, COMMON, ORDERED_PAIRS } from "./rules.ts";
import type { RecordedProblem } from "../problem/recording.ts";
import type { Method } from "../result.ts";
import { adviceForScipyMethod } from "./scipy_methods.ts";
import type { Settings } from "./settings.ts";
import { checkStart, START_OPTIONS } from "./start.ts";

const NAMES = Object.keys(METHODS) as Method[];
const METHOD = choice("auto", ["auto", ...NAMES]);

const byMethod = <T>(make: (method: Method) => T) =>
  Object.fromEntries(NAMES.map((method) => [method, make(method)])) as Record<Method, T>;
const RULES = byMethod((method): MethodEntry["rules"] => ({ ...COMMON, ...METHODS[method].rules }));
const DEFAULTS = byMethod((method): Record<string, unknown> =>
  Object.fromEntries([
    ["method", method],
    ...START_OPTIONS.map((name) => [name, undefined]),
    ...Object.entries(RULES[method]).map(([name, rule]) => [name, rule.default]),
  ])
);

const REFUSALS: Record<keyof Features, string> = {
  constraints: "cannot honour equalities, inequalities or linear constraints",
  set: "cannot honour a set",
  noGradient: "needs a gradient, and the blackBox has none",
};

/** `extra` names those of the options that choose the start which this entry point takes. */
export function checkOptions(
  options: unknown = {},
  problem: RecordedProblem,
  extra: readonly string[] = [],
): Settings {
  const features = featuresOf(problem);
  if (!isRecord(options)) refuse("options", options, "Give an object, or nothing.");
  const asked = options.method ?? "auto";
  const advice = !NAMES.includes(asked as Method) && asked !== "auto" &&
    adviceForScipyMethod(String(asked));
  if (advice) refuse("options.method", asked, advice);
  METHOD.check("options.method", asked);
  // Without a gradient, the augmented Lagrangian is the one that pattern search runs for itself.
  const isOpen = asked === "auto" || asked === "augmented-lagrangian" && features.noGradient;
  const method = isOpen ? chooseMethod(features) : asked as Method;
  checkFit(method, options.inner, features);

  const rules = RULES[method];
  const settings = { ...DEFAULTS[method] };
  for (const [name, value] of Object.entries(options)) {
    if (name === "method" || extra.includes(name)) continue;
    if (!Object.hasOwn(rules, name)) throw unknownOption(name, method, extra);
    if (value === undefined) continue;
    rules[name].check(`options.${name}`, value);
    settings[name] = value;
  }
  for (const [low, high] of ORDERED_PAIRS) {
    if (!((settings[low] as number) > (settings[high] as number))) continue;
    refuse(
      `options.${low}`,
      settings[low],
      `It must not exceed ${high}, ${describe(settings[high])}.`,
    );
  }
  checkAnalyses(settings, problem);
  return Object.assign(settings, checkStart(options, problem)) as unknown as Settings;
}

function checkAnalyses(
  { covariance, sensitivities }: Record<string, unknown>,
  { form, parameters }: RecordedProblem,
): void {
  if (covariance && form.size > LARGEST_DENSE) {
    refuse(
      "options.covariance",
      covariance,
      `A covariance may have ${LARGEST_DENSE} variables, and this problem has ${form.size}. Leave it out.`,
    );
  }
  if (sensitivities && parameters.length === 0) {
    refuse(
      "options.sensitivities",
      sensitivities,
      "The problem has no parameters. Pass the data that may change as parameters.",
    );
  }
  if (sensitivities && parameters.length * form.size > LARGEST_DENSE ** 2) {
    refuse(
      "options.sensitivities",
      sensitivities,
      `${form.size} variables by ${parameters.length} parameters are too many to hold. Make bulk data a constant.`,
    );
  }
}

function checkFit(method: Method, inner: unknown, features: Features): void {
  const obstacle = METHODS[method].refuses.find((feature) => features[feature]);
  if (obstacle) {
    const fitting = NAMES.filter((name) => !METHODS[name].refuses.some((f) => features[f]));
    const remedy = fitting.length
      ? `Leave the method out, or use ${fitting.map((name) => `"${name}"`).join(" or ")}.`
      : "Give the blackBox a gradient, or write the set as bounds and constraints.";
    throw new ProblemError(`The method "${method}" ${REFUSALS[obstacle]}. ${remedy}`);
  }
  if ((inner === "newton" || inner === "interior") && features.set) {
    refuse("options.inner", inner, `It ${REFUSALS.set}: use "spg".`);
  }
}

function unknownOption(name: string, method: Method, extra: readonly string[]): ProblemError {
  const owners = NAMES.filter((other) => Object.hasOwn(METHODS[other].rules, name));
  if (owners.length) {
    return new ProblemError(
      `options.${name} does not apply to the method "${method}". ` +
        `Remove it, or set method to ${owners.map((owner) => `"${owner}"`).join(" or ")}.`,
    );
  }
  const known = ["method", ...extra, ...Object.keys(RULES[method])];
  const advice = START_OPTIONS.includes(name)
    ? "It is an option of compile(problem).solve."
    : suggest(name, known);
  return new ProblemError(`options has an unknown field "${name}". ${advice}`);
}
