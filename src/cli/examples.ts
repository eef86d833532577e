/** The examples that the command line knows by name. */
export interface Example {
  readonly about: string;
  load(): Promise<object>;
}

export const EXAMPLES: Readonly<Record<string, Example>> = {
  hs71: { about: "Hock–Schittkowski problem 71", load: () => import("../../examples/hs71.ts") },
  valley: {
    about: "a curved valley with a fence, in two variables",
    load: () => import("../../examples/valley.ts"),
  },
  curve_fit: {
    about: "a curve fit with its band",
    load: () => import("../../examples/curve_fit.ts"),
  },
  blend: { about: "the cheapest feed, with prices", load: () => import("../../examples/blend.ts") },
  frontier: {
    about: "a portfolio of least risk for its return",
    load: () => import("../../examples/frontier.ts"),
  },
  few_assets: {
    about: "a portfolio of at most three assets",
    load: () => import("../../examples/few_assets.ts"),
  },
  roster: { about: "who works on which day", load: () => import("../../examples/roster.ts") },
  control: {
    about: "one plan of a model-predictive controller",
    load: () => import("../../examples/control.ts"),
  },
  chain: { about: "a hanging chain", load: () => import("../../examples/chain.ts") },
  packing: { about: "five circles in a square", load: () => import("../../examples/packing.ts") },
  obstacle: {
    about: "a membrane over an obstacle",
    load: () => import("../../examples/obstacle.ts"),
  },
  landing: {
    about: "a trajectory by collocation",
    load: () => import("../../examples/landing.ts"),
  },
  traffic: {
    about: "the equilibrium of a road network",
    load: () => import("../../examples/traffic.ts"),
  },
  lasso: { about: "a sparse regression", load: () => import("../../examples/lasso.ts") },
  filter: { about: "a minimax filter design", load: () => import("../../examples/filter.ts") },
  epidemic: { about: "a fit through an ODE", load: () => import("../../examples/epidemic.ts") },
  design: {
    about: "a black-box beam design with linear constraints",
    load: () => import("../../examples/design.ts"),
  },
  step_sizes: {
    about: "gradient descent with a fixed step",
    load: () => import("../../examples/step_sizes.ts"),
  },
};
