import { parseLiberty } from "../../netlist/liberty/reader.js";
import type { StoredSource } from "../../netlist/netlist-paths.js";
import { YosysSources } from "./yosys-sources.js";

/** The same design, as the gates that Yosys makes of it. */
export async function synthesize(source: StoredSource): Promise<StoredSource> {
  const sources = new YosysSources(source);
  const { libraries } = sources;
  const copies = libraries.map(({ name, text }) => sources.addLibrary(name, text));
  const withFlipFlops = libraries.findIndex(({ text, name }) =>
    parseLiberty(text, name).some(({ storage }) => storage && !storage.isLatch),
  );
  const bytes = await sources.json([
    ...copies.map((copy) => `read_liberty -lib ${copy}`),
    ...sources.readCommands(),
    "proc; tribuf; chformal -remove; delete t:$print; flatten",
    "synth -run coarse:check; setundef -zero; opt -purge",
    "dfflegalize -cell $_DFFSR_???_ 01 -cell $_DFFSRE_????_ 01 t:$_ALDFF*",
    "dfflegalize -cell $_DLATCH_???_ 01 t:$_SR_*",
    // A flip-flop is then named after its register.
    "rename -wire -suffix _reg t:$_*DFF* t:$_DLATCH*",
    ...(withFlipFlops >= 0 ? [`dfflibmap -liberty ${copies[withFlipFlops]}`] : []),
    ...(copies.length > 0 ? [`abc ${copies.map((copy) => `-liberty ${copy}`).join(" ")}`] : []),
    "opt_clean -purge; rename -enumerate",
  ]);
  return {
    ...source,
    netlists: [{ name: `${source.netlists[0].name} (synthesized)`, bytes }],
    libraries: [...source.netlists, ...source.libraries].filter(({ name }) =>
      libraries.some((library) => library.name === name),
    ),
  };
}
