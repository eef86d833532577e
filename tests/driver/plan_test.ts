import { Phases } from "../../src/driver/phases.ts";
import { planFor } from "../../src/driver/plan.ts";
import { Workspace } from "../../src/linalg/workspace.ts";
import { tf } from "../../mod.ts";
import { assert, ends } from "../support/assert.ts";
import { wave } from "../support/functions.ts";
import { drain } from "../support/smooth.ts";

const PLAIN = {
  method: "newton",
  variables: 5,
  rows: 0,
  canFactorise: true,
  isLiftable: () => false,
  isQuadratic: () => false,
  isDenseWithLinearRows: () => false,
};
const ROWS = { method: "augmented-lagrangian", rows: 2 };
const RECOVERY = "restoration active-set";

const PLANS = [
  [{}, "newton"],
  [{ isDenseFit: true }, "gauss-newton newton"],
  [{ hasDearProducts: true }, "l-bfgs newton"],
  [{ method: "spg", hasKinks: true }, "spg kinks"],
  [{ hasKinks: true, isLiftable: () => true }, "lifted"],
  [{ method: "spg", hasKinks: true, isLiftable: () => true }, "spg kinks"],
  [{ method: "gradient-descent", hasKinks: true }, "gradient-descent"],
  [ROWS, `active-set interior ${RECOVERY}`],
  [{ ...ROWS, variables: 30 }, `interior active-set ${RECOVERY}`],
  [
    { ...ROWS, variables: 30, isQuadratic: () => true },
    `programme interior active-set ${RECOVERY}`,
  ],
  [{ ...ROWS, variables: 30, isWarm: true }, `kkt-newton interior active-set ${RECOVERY}`],
  [
    { ...ROWS, variables: 300, isDenseWithLinearRows: () => true },
    `active-set interior ${RECOVERY}`,
  ],
  [{ ...ROWS, inner: "spg", isWarm: true }, `active-set ${RECOVERY}`],
  [{ ...ROWS, isDenseSystem: true }, `damped-newton active-set interior ${RECOVERY}`],
  [{ ...ROWS, isDenseSystem: true, inner: "newton" }, `active-set ${RECOVERY}`],
  [{ ...ROWS, canFactorise: false }, `active-set ${RECOVERY}`],
];

Deno.test("each kind of problem has its phases", () => {
  for (const [traits, phases] of PLANS) {
    assert.equal(planFor({ ...PLAIN, ...traits }).map(({ phase }) => phase).join(" "), phases);
  }
});

Deno.test("a phase is built once, and runs only after one of its reasons", () => {
  const log = [];
  const reasons = ["slow", "saddle", "solved"];
  const phases = new Phases({
    build(name) {
      log.push(`build ${name}`);
      return {
        *run(point, { after }) {
          log.push(`${name} after ${after}`);
          yield point;
          return reasons.shift();
        },
      };
    },
  });
  const plan = [
    { phase: "a", after: [] },
    { phase: "b", after: ["jammed"] },
    { phase: "c", after: ["slow"] },
    { phase: "a", after: ["saddle"] },
    { phase: "d", after: ["slow", "saddle"] },
  ];
  assert.equal(drain(phases.run(plan, {}, {})).value, "solved");
  assert.deepEqual(log, [
    "build a",
    "a after undefined",
    "build c",
    "c after slow",
    "a after saddle",
  ]);
});

Deno.test("later kink subproblems take no more vectors", () => {
  const { vector } = Workspace.prototype;
  const A = tf.tensor2d(wave(480), [40, 12]);
  const counts = [];
  let count = 0;
  Workspace.prototype.vector = function (contents) {
    count++;
    return vector.call(this, contents);
  };
  try {
    ends("converged", {
      x0: new Float64Array(12),
      objective: (x) => A.dot(x).sub(wave(40, 1)).abs().sum(),
      inequalities: (x) => x.abs().sum().expm1().sub(0.5),
    }, { onIteration: () => void counts.push(count) });
  } finally {
    Workspace.prototype.vector = vector;
  }
  assert(counts.length > 40, `${counts.length} iterations`);
  // The last iteration only moves the solution onto its corners.
  assert(counts.at(-2) - counts[counts.length >> 1] <= 12, counts.join());
});
