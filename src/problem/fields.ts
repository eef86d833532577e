/** The fields that a problem may have, by the kind of problem that takes them. */
export const FIELDS = {
  any: [
    "x0",
    "variables",
    "objective",
    "residuals",
    "equalities",
    "inequalities",
    "bounds",
    "integer",
    "linear",
    "set",
    "parameters",
  ],
  fit: ["loss", "lossScale"],
  curve: ["model", "plainModel", "inputs", "outputs", "sigma", "absoluteSigma"],
};
