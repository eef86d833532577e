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

Deno.test("NaN in the data is blamed on the data, with its index", () => {
  const start = (residual) => () =>
    minimize({ x0: [1], objective: (x) => residual(x).square().sum() });
  const long = Array.from({ length: 40 }, (_, i) => i === 7 || i === 31 ? NaN : i);
  refuses(
    start((x) => x.sub([2, NaN, 6])),
    /data of shape \[3\] given to tf\.sub has NaN at \[1\]/,
  );
  refuses(start((x) => x.sub(tf.mul([2, NaN, 6], 2).slice(1))), /has NaN at \[1\]/);
  refuses(start((x) => x.sub(tf.tensor(long, [8, 5]).transpose())), /NaN at \[6\]\[1\]/);
  const masked = (x) => tf.where(tf.range(0, 40).less(9), 0, x.sub(long));
  refuses(start(masked), /NaN at \[31\]/);
  refuses(start((x) => x.sub(tf.log([1, 0]))), /tf\.log gives -Infinity on constant data/);
  refuses(start((x) => x.div(x.length * 2)), /a constant in it is NaN/);
});
