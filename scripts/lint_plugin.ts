/** Lint rules that keep to one statement and one declaration a line. */
const plugin: Deno.lint.Plugin = {
  name: "plain",
  rules: {
    "no-comma-expression": {
      create: (context) => ({
        SequenceExpression(node) {
          context.report({
            node,
            message: "A comma joins several expressions into one.",
            hint: "Write each as a statement of its own.",
          });
        },
      }),
    },
    "no-declaration-chain": {
      create: (context) => ({
        VariableDeclaration(node) {
          if (node.declarations.length === 1) return;
          context.report({
            node,
            message: `One \`${node.kind}\` declares ${node.declarations.length} variables.`,
            hint: "Give each its own declaration. In the head of a loop, keep only the counter.",
          });
        },
      }),
    },
  },
};

export default plugin;
