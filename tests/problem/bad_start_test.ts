import { minimize, tf } from "../../mod.ts";
import { refuses } from "../support/assert.ts";
import { banana } from "../support/functions.ts";

Deno.test("a start that is not finite names the function and the op", () => {
  const start = (more) => () => minimize({ x0: [-1, 0], objective: banana, ...more });
  refuses(
    start({ objective: (x) => x.add(0.5).log().exp().sum() }),
    /^objective is NaN.*tf\.log\b/,
  );
  refuses(
    start({ inequalities: (x) => ({ fine: x, root: x.sqrt().mul(2) }) }),
    /inequalities\.root is NaN.*tf\.sqrt/,
  );
  refuses(
    start({ objective: (x) => x.add(1).sqrt().sum() }),
    /slope of objective is Infinity.*tf\.sqrt/,
  );
  refuses(
    start({ objective: (x) => tf.where(x.less(0), x.acos(), x.reciprocal()).sum() }),
    /tf\.reciprocal/,
  );
});
