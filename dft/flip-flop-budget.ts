import { flipFlopsOf, type Design } from "../netlist/design/design.js";
import { InputError, quote } from "../circuit/io/input-error.js";

/** The flip-flops that may be added: a count, or a share of the design's such as "2%", which gives at least one. */
export function flipFlopBudget(design: Design, budget: string): number {
  const { length } = flipFlopsOf(design);
  if (length === 0)
    throw new InputError("the design has no flip-flops", "This change is for scan designs", {
      file: design.file,
    });
  const [, count, percent] = /^(?:(\d+)|(\d+(?:\.\d+)?)\s*%)$/.exec(budget) ?? [];
  const allowed =
    percent === undefined
      ? Number(count)
      : Math.max(Math.round((length * Number(percent)) / 100), Math.sign(Number(percent)));
  if (allowed <= Math.max(length, design.cells.length)) return allowed;
  throw new InputError(
    `${quote(budget)} is no budget for ${length} flip-flops`,
    "Give a number of flip-flops, or a share such as 2%",
  );
}
