/** Every tfjs kernel that can be recorded, by its name. */
import type { Lowerings } from "../value.ts";
import { CONVOLUTION } from "./convolution.ts";
import { CREATION } from "./creation.ts";
import { ELEMENTWISE } from "./elementwise.ts";
import { INDEXING } from "./indexing.ts";
import { LAYERS } from "./layers.ts";
import { PRODUCTS } from "./products.ts";
import { REDUCTIONS } from "./reductions.ts";
import { SHAPES } from "./shapes.ts";

export const LOWERINGS: Lowerings = {
  ...CONVOLUTION,
  ...CREATION,
  ...ELEMENTWISE,
  ...INDEXING,
  ...LAYERS,
  ...PRODUCTS,
  ...REDUCTIONS,
  ...SHAPES,
};
