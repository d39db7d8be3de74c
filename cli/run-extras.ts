import { join } from "node:path";
import { RESULT_FILES } from "../coordinator/flow/result-files.js";
import { readDesign, type NetlistSource } from "../shared/formats/netlist-file.js";

// The files that `run` makes on this machine, wherever the patterns were generated.

export interface ExtraFlags {
  readonly output: string;
  readonly stil?: boolean;
  readonly testbench?: boolean;
  readonly synth?: boolean;
}

export function extraPathsOf({ output, stil, testbench, synth }: ExtraFlags): {
  stil?: string;
  testbench?: string;
  netlist?: string;
} {
  const path = (isWanted: boolean | undefined, name: string): string | undefined =>
    isWanted ? join(output, name) : undefined;
  return {
    stil: path(stil, "patterns.stil"),
    testbench: path(testbench, "testbench.v"),
    netlist: path(synth, "netlist.v"),
  };
}

/** Checks that they can be made, and returns what makes them once the results are written. */
export async function prepareExtras(source: NetlistSource, flags: ExtraFlags): Promise<() => Promise<void>> {
  const { netlist, ...paths } = extraPathsOf(flags);
  // The run itself gives the warnings.
  const ignore = (): void => undefined;
  const tester = flags.stil || flags.testbench ? await import("./tester-files.js") : undefined;
  const model = tester?.readTestableDesign(source, ignore);
  return async () => {
    if (netlist !== undefined)
      (await import("./design-output.js")).writeDesign(readDesign(source, ignore), netlist);
    if (model) await tester?.writeTesterFiles(model, join(flags.output, RESULT_FILES.patterns), paths);
  };
}
