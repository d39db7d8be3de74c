import { compareDesigns, type Equivalence } from "../../dft/equivalence/equivalence.js";
import { inputsToHold, withInputsHeld } from "../../dft/equivalence/held-comparison.js";
import type { Matching } from "../../dft/equivalence/terminals.js";
import type { Design } from "../../netlist/design/design.js";
import { readDesign } from "../../netlist/netlist-file.js";
import { requireInteger } from "../../circuit/io/input-error.js";
import { LIMITS } from "../../circuit/io/limits.js";
import { withAtpg } from "../dft/local-atpg.js";
import { loadSource, netlistOptionsOf, type NetlistFlags } from "../files/netlist-input.js";
import { printJson, printTable, warn } from "../terminal/summaries.js";

export interface EquivFlags extends NetlistFlags {
  readonly match?: Matching;
  readonly limit: number;
  readonly threads?: number;
  readonly json?: boolean;
}

const EXIT_DIFFERENT = 1;
const EXIT_UNDECIDED = 3;

export async function equivCommand(first: string, second: string, flags: EquivFlags): Promise<void> {
  const limit = requireInteger("the limit", flags.limit, 0, LIMITS.steps);
  const read = async (file: string): Promise<Design> => readDesign(await loadSource([file], flags), warn);
  const given = [await read(first), await read(second)] as const;
  const held = inputsToHold(given, netlistOptionsOf(flags));
  const holds = Object.entries(held).map((entry) => entry.join("="));
  const designs = holds.length > 0 ? withInputsHeld(given, held) : given;
  const result = await withAtpg(designs[0].cells.length, flags, (atpg) =>
    compareDesigns(designs, holds.length > 0 ? "name" : flags.match, limit, atpg),
  );
  if (!result.equivalent) process.exitCode = result.equivalent === null ? EXIT_UNDECIDED : EXIT_DIFFERENT;
  if (result.equivalent === false && result.matchedBy === "order" && flags.match === undefined)
    warn(
      "the names of the ports or of the flip-flops differ, so they were paired by order, which may be wrong.",
    );
  if (flags.json) printJson({ ...result, ...(holds.length > 0 && { held }) });
  else printTable([...rowsOf(result, limit), ...(holds.length > 0 ? [["Held", holds.join(" ")]] : [])]);
}

function rowsOf(
  { equivalent, matchedBy, counterexample, undecided = [] }: Equivalence,
  limit: number,
): string[][] {
  const matched = `with ports matched by ${matchedBy}`;
  if (equivalent) return [["Equivalent", matched]];
  if (!counterexample)
    return [
      ["Undecided", `${matched}: ${undecided.join(", ")} outlasted the limit of ${limit}. Raise --limit.`],
    ];
  return [
    ["Different", matched],
    [
      "Inputs",
      Object.entries(counterexample.inputs)
        .map((entry) => entry.join("="))
        .join(" "),
    ],
    ...counterexample.outputs.map(({ name, first, second }) => [
      "Output",
      `${name} is ${first} in the first and ${second} in the second`,
    ]),
  ];
}
