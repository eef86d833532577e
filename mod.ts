export * as tf from "./src/tensor/tf.ts";
export { differentiate, type Differentiated } from "./src/model/differentiate.ts";
