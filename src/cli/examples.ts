/** The examples that the command line knows by name. */
export interface Example {
  readonly about: string;
  load(): Promise<object>;
}

export const EXAMPLES: Readonly<Record<string, Example>> = {
  hs71: { about: "Hock–Schittkowski problem 71", load: () => import("../../examples/hs71.ts") },
};
