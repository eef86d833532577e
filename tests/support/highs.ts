/** The `highs` package, loaded once. */
import loadHighs from "highs";

export const highs = await loadHighs();
