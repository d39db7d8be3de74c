import { duplicateFlipFlops, type DuplicationMethod } from "../../dft/duplication.js";
import { flipFlopBudget } from "../../dft/flip-flop-budget.js";
import { addTestPoints } from "../../dft/test-points.js";
import { someOf } from "../../ui/wording.js";
import { readForRewriting, writeDesign, type RewriteFlags } from "../files/design-output.js";
import { withAtpg } from "./local-atpg.js";
import { counted, printJson, printTable } from "../terminal/summaries.js";

export interface ChangeFlags extends RewriteFlags {
  readonly budget: string;
  readonly method: DuplicationMethod;
  readonly threads?: number;
}

const MOST_READERS_SHOWN = 4;

const listOf = (names: readonly string[] = []): string => someOf(names, MOST_READERS_SHOWN);

export async function duplicateCommand(netlists: string[], flags: ChangeFlags): Promise<void> {
  const original = await readForRewriting(netlists, flags);
  const budget = flipFlopBudget(original, flags.budget);
  const { design, duplicates } = await withAtpg(original.cells.length, flags, (atpg) =>
    duplicateFlipFlops(original, budget, flags.method, atpg),
  );
  writeDesign(design, flags.output);
  if (flags.json) return printJson({ file: flags.output, budget, method: flags.method, duplicates });
  if (duplicates.length > 0)
    printTable([
      ["FLIP-FLOP", "COPY", "WHICH DRIVES"],
      ...duplicates.map(({ flipFlop, copy, readers }) => [flipFlop, copy, listOf(readers)]),
    ]);
  console.log(
    `Wrote ${flags.output}: ${counted(duplicates.length, "flip-flop")} duplicated, of at most ${budget}`,
  );
}

export async function testPointsCommand(netlists: string[], flags: ChangeFlags): Promise<void> {
  const original = await readForRewriting(netlists, flags);
  const budget = flipFlopBudget(original, flags.budget);
  const { design, points, flipFlops } = await withAtpg(original.cells.length, flags, (atpg) =>
    addTestPoints(original, budget, atpg),
  );
  writeDesign(design, flags.output);
  const addedCells = design.cells.length - original.cells.length;
  if (flags.json) return printJson({ file: flags.output, budget, flipFlops, addedCells, points });
  if (points.length > 0)
    printTable([
      ["KIND", "NET", "FLIP-FLOP", "DRIVES"],
      ...points.map(({ kind, net, flipFlop, readers }) => [kind, net, flipFlop, listOf(readers)]),
    ]);
  console.log(
    `Wrote ${flags.output}: ${counted(points.length, "test point")} in ${counted(addedCells, "cell")}, with ${counted(flipFlops, "flip-flop")} of at most ${budget}`,
  );
}
