/** The rate of matrix products: AX and its gradient, for thin and square shapes. */
import { differentiate, tf } from "../mod.ts";
import { wave } from "./functions.ts";

for (const [rows, terms, columns] of [[2000, 200, 1], [2000, 50, 10], [300, 300, 300]]) {
  const A = tf.tensor2d(wave(rows * terms), [rows, terms]);
  const x = wave(terms * columns, 1);
  const f = differentiate((x) => A.matMul(x.reshape([terms, columns])).square().sum(), x);
  const out = x.slice();
  Deno.bench({
    group: `${rows} × ${terms} × ${columns}`,
    name: `${4 * rows * terms * columns / 1e6} MFLOP`,
    fn: () => void f.gradient(x, out),
  });
}
