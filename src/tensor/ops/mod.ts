/** What models need and tfjs lacks. Each op has exact derivatives in a problem, and also works outside one. */
export { cross, diff } from "./arrays.ts";
export { interpolate } from "./interpolate.ts";
export { cholesky, logDet, solve } from "./matrices.ts";
export { scan } from "./scan.ts";
export { erfc, lgamma, logNormalCdf } from "./special.ts";
