import { gridY, plot, type PlotOptions } from "@observablehq/plot";

export const ACCENT = "#4269d0";
const HALF_WIDTH = 520;
export const FULL_WIDTH = 1080;

/** A plot in the reports' common style. */
export function chart({ marks = [], ...options }: PlotOptions): Element {
  const style = { fontSize: "12px", fontFamily: "inherit", overflow: "visible" };
  return plot({
    width: HALF_WIDTH,
    height: 320,
    marginLeft: 52,
    marginTop: 28,
    marginBottom: 40,
    style,
    ...options,
    marks: [gridY(), ...marks],
  });
}
