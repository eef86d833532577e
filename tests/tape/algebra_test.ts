/** The identities are tested through the tape, which applies them as it is built. */
import * as fc from "fast-check";
import { ancestors } from "../../src/tape/node.ts";
import { OPERATIONS } from "../../src/tape/operations.ts";
import { forAll } from "../support/arbitraries.ts";
import { assert, near } from "../support/assert.ts";
import { tapeWithInput, valueAt } from "../support/tapes.ts";

const POINT = [-1.7, -0.3, 0.6, 2.3];

/** Trees of the operations that have identities or lower bounds, with the constants they look for. */
const { tree: trees } = fc.letrec((tie) => ({
  leaf: fc.oneof(fc.constant("x"), fc.constantFrom(0, 1, -1, 2, -0.5, 3)),
  tree: fc.oneof(
    { maxDepth: 4, depthSize: "xlarge" },
    tie("leaf"),
    fc.tuple(fc.constantFrom("neg", "abs", "sqrt", "sigmoid", "softplus"), tie("tree")),
    fc.tuple(fc.constantFrom("add", "sub", "mul", "weigh", "max"), tie("tree"), tie("tree")),
    fc.tuple(fc.constantFrom("add", "mul"), tie("leaf"), tie("tree")),
    fc.tuple(fc.constantFrom("div", "pow"), tie("tree"), fc.constantFrom(1, 2, -2, 3, 0.5, -0.5)),
    tie("tree").map((factor) => ["mul", factor, factor]),
  ),
}));

function record(t, x, tree) {
  if (tree === "x") return x;
  if (typeof tree === "number") return t.fill(tree, x.size);
  const [operation, ...args] = tree;
  return t.map(operation, ...args.map((arg) => record(t, x, arg)));
}

/** The value with no identity applied. It is NaN if any part is not finite. */
function plainValue(tree, x) {
  if (!Array.isArray(tree)) return tree === "x" ? x : tree;
  const [operation, ...args] = tree;
  const values = args.map((arg) => plainValue(arg, x));
  const value = OPERATIONS[operation](...values);
  return [value, ...values].every(Number.isFinite) ? value : NaN;
}

Deno.test("the identities change no finite value, and none is below its lower bound", () =>
  forAll(fc.array(trees, { minLength: 10 }), (forest) => {
    const { t, x } = tapeWithInput(POINT.length);
    for (const tree of forest) {
      const node = record(t, x, tree);
      valueAt(node, x, POINT).forEach((value, i) => {
        const want = plainValue(tree, POINT[i]);
        if (Number.isNaN(want)) return;
        near(value, want, 1e-12);
        assert(value >= node.least, `${value} is below ${node.least}`);
      });
    }
  }));

const SAME_NODE = {
  "x + 0 is x": [["add", "x", 0], "x"],
  "1 · x is x": [["mul", 1, "x"], "x"],
  "−(−x) is x": [["neg", ["neg", "x"]], "x"],
  "3 + (−x) is 3 − x": [["add", 3, ["neg", "x"]], ["sub", 3, "x"]],
  "x / 4 is 0.25 · x": [["div", "x", 4], ["mul", 0.25, "x"]],
  "2 · (x · 3) is 6 · x": [["mul", 2, ["mul", "x", 3]], ["mul", 6, "x"]],
  "|x|² is x · x": [["pow", ["abs", "x"], 2], ["mul", "x", "x"]],
  "(√|x|)² is |x|": [["pow", ["sqrt", ["abs", "x"]], 2], ["abs", "x"]],
  "a constant condition selects at once": [["select", 0, 5, "x"], "x"],
};

for (const [name, [long, short]] of Object.entries(SAME_NODE)) {
  Deno.test(`identity: ${name}`, () => {
    const { t, x } = tapeWithInput(3);
    assert.equal(record(t, x, long), record(t, x, short));
  });
}

Deno.test("no identity hides a NaN, or rounds in another way", () => {
  const { t, x } = tapeWithInput(1);
  const at = (tree, value) => valueAt(record(t, x, tree), x, [value])[0];
  assert.equal(at(["mul", 0, "x"], Infinity), NaN);
  assert.equal(at(["sub", "x", "x"], Infinity), NaN);
  assert.equal(at(["pow", ["sqrt", "x"], 2], -1), NaN);
  assert.equal(at(["div", "x", 10], 3), 0.3);
  assert.equal(at(["mul", 3, ["mul", 0.1, "x"]], 10), 3);
});

Deno.test("a whole power becomes a few products", () => {
  const { t, x } = tapeWithInput(POINT.length);
  for (let exponent = -32; exponent <= 32; exponent++) {
    const power = t.map("pow", x, exponent);
    near(valueAt(power, x, POINT).map((y, i) => y / POINT[i] ** exponent), [1, 1, 1, 1], 1e-14);
    const nodes = ancestors([power]);
    assert(nodes.length <= 11 && nodes.every(({ attr }) => attr !== "pow"));
  }
});
