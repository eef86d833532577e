/** Limits that are met while a problem is recorded or compiled. The tests move the clock. */
import { compile, minimize } from "../../mod.ts";
import { assert, near, refuses } from "../support/assert.ts";

/** Runs `action` with a clock that gains `step` milliseconds at each reading. */
function withClock(action) {
  const clock = { now: 0, step: 0 };
  performance.now = () => clock.now += clock.step;
  try {
    return action(clock);
  } finally {
    delete performance.now;
  }
}

const TERMS = 300;
const x0 = new Array(11).fill(0.3);
/** Each term reads the last, so that the loop stays long on the tape. */
function sines(x, onTerm = () => {}) {
  let total = x;
  for (let k = 1; k <= TERMS; k++) {
    onTerm(k);
    total = x.mul(k).sin().add(total.mul(0.9));
  }
  return total.sum();
}

function assertUnstarted(result, status) {
  assert.equal(result.status, status);
  assert.match(result.message, /recorded or compiled/);
  assert.deepEqual(result.x, x0);
  assert(Number.isNaN(result.value));
}

Deno.test("timeLimit and the signal end a long recording, even one that catches errors", () => {
  const limits = { "time-limit": { timeLimit: 1 }, stopped: { signal: AbortSignal.abort() } };
  for (const [status, options] of Object.entries(limits)) {
    withClock((clock) => {
      let terms = 0;
      const objective = (x) => {
        try {
          return sines(x, () => {
            terms++;
            clock.now += 50;
          });
        } catch {
          return x.sum();
        }
      };
      const problem = { x0, objective, equalities: (x) => x.sum() };
      assertUnstarted(minimize(problem, { ...options, firstPenalty: 2 }), status);
      assert(terms < TERMS / 2);
      refuses(() => minimize(problem, { ...options, tolerence: 1 }), /tolerence/);
    });
  }
});

Deno.test("timeLimit ends a long compilation, and a later solve is unharmed", () => {
  const { solve } = compile({ x0, objective: (x) => sines(x) });
  for (const method of ["newton", "pattern-search"]) {
    withClock((clock) => {
      clock.step = 100;
      assertUnstarted(solve({ method, timeLimit: 1 }), "time-limit");
    });
  }
  let want = 0.3;
  for (let k = 1; k <= TERMS; k++) want = Math.sin(0.3 * k) + 0.9 * want;
  near(solve({ maxEvaluations: 1 }).value, 11 * want, 1e-10);
});

Deno.test("a recording for new parameters that is cut short is made again", () => {
  const objective = (x, { k }) => sines(x).mul(1e-30).add(x.sub(k.dataSync()[0]).square().sum());
  const { solve } = compile({ x0, parameters: { k: 1 }, objective });
  const parameters = { k: 2 };
  withClock((clock) => {
    clock.step = 100;
    assertUnstarted(solve({ parameters, timeLimit: 0 }), "time-limit");
  });
  near(solve({ parameters }).x, x0.map(() => 2), 1e-8);
});
