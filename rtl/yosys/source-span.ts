// Where in the HDL a cell comes from. Yosys lists places as FILE:LINE.COLUMN-LINE.COLUMN, parted by bars.
import type { SourceLocation } from "../../circuit/io/input-error.js";
import type { YosysModule, YosysValues } from "../../netlist/formats/yosys-document.js";

export interface SourceSpan extends Required<SourceLocation> {
  readonly lastLine: number;
  /** As Yosys spells it; the same for all cells of one statement. */
  readonly text: string;
}

const SPAN = /^(\P{Cc}+):([1-9]\d*)(?:\.\d+)?(?:-(\d+)(?:\.\d+)?)?$/u;

const placesOf = (attributes: YosysValues): string[] => String(attributes.get("src") ?? "").split("|");

/** Finds the statement of a cell of this module, given its attributes. */
export function spanFinder(
  { netnames }: YosysModule,
  fileOf: (name: string) => string,
): (attributes: YosysValues) => SourceSpan | undefined {
  // Flattening adds the place of each instance above, in no fixed order. Its named wires get them too.
  const instances = new Set(
    netnames.flatMap(({ hidden, attributes }) => {
      const places = placesOf(attributes);
      return hidden || places.length < 2 ? [] : places;
    }),
  );
  return (attributes) => {
    const spans = placesOf(attributes).flatMap((text): SourceSpan[] => {
      const [, file, line, lastLine = line] = (!instances.has(text) && SPAN.exec(text)) || [];
      return file ? [{ file: fileOf(file), line: Number(line), lastLine: Number(lastLine), text }] : [];
    });
    // The others are its condition, or one of its branches.
    return spans.sort((a, b) => a.lastLine - a.line - (b.lastLine - b.line)).at(-1);
  };
}
