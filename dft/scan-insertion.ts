import { flipFlopsOf, type Design } from "../netlist/design/design.js";
import { Wiring } from "../netlist/design/wiring.js";
import { InputError, requireInteger } from "../circuit/io/input-error.js";
import { SCAN_PORTS } from "../circuit/scan-access.js";
import { setUpTest } from "../netlist/scan/test-setup.js";
import { addCompactor, addDecompressor, mostChainsFor } from "./compression.js";
import { DesignEditor } from "./design-editor.js";
import { ScanCells, stateNetOf } from "./scan-cells.js";
import { scanEnableOf, takeControl, type ControlChanges } from "./test-control.js";

export interface ScanOptions {
  readonly chains?: number;
  /** Feed the chains from fewer inputs, through a decompressor. */
  readonly compress?: boolean;
  /** With compression, the scan inputs. */
  readonly pins?: number;
}

export interface ScanReport {
  readonly flipFlops: number;
  /** Those that are the library's scan flip-flops now. The others got a multiplexer. */
  readonly scanFlipFlops: number;
  /** They stay outside the chains. */
  readonly latches: number;
  readonly chains: number;
  readonly length: number;
  readonly compression?: { readonly inputs: number; readonly outputs: number; readonly bypassLength: number };
  readonly controlled: ControlChanges;
}

const FLIP_FLOPS_PER_CHAIN = 100;
const MOST_DEFAULT_CHAINS = 16;
const MOST_CHAINS = 4096;
const FEWEST_PINS = 2;

export function requireNoChains(design: Design): void {
  if (setUpTest(new Wiring(design), {}, () => undefined).scan)
    throw new InputError("the design has scan chains already", "Start from the netlist without them", {
      file: design.file,
    });
}

/** The numbers of chains and of scan inputs, with their defaults. */
export function planScan(flipFlopCount: number, options: ScanOptions): { chains: number; pins: number } {
  const most = Math.min(flipFlopCount, MOST_CHAINS);
  if (!options.compress && options.pins === undefined) {
    const fitting = Math.min(Math.ceil(flipFlopCount / FLIP_FLOPS_PER_CHAIN), MOST_DEFAULT_CHAINS);
    const chains = requireInteger("the number of chains", options.chains ?? fitting, 1, most);
    return { chains, pins: chains };
  }
  if (flipFlopCount <= FEWEST_PINS)
    throw new InputError("there are too few flip-flops to compress", `It takes at least ${FEWEST_PINS + 1}`);
  const fitting = Math.max(
    Math.round(Math.cbrt(flipFlopCount) * 0.7),
    Math.ceil(Math.sqrt(options.chains ?? 0)),
    FEWEST_PINS,
  );
  const pins = requireInteger(
    "the number of scan inputs",
    options.pins ?? Math.min(fitting, (options.chains ?? most) - 1),
    FEWEST_PINS,
    most - 1,
  );
  const mostChains = Math.min(mostChainsFor(pins), most);
  return {
    chains: requireInteger(
      `the number of chains for ${pins} scan inputs`,
      options.chains ?? mostChains,
      pins + 1,
      mostChains,
    ),
    pins,
  };
}

/** Stitches all flip-flops, in file order, into chains whose lengths differ by at most one. */
export function insertScan(original: Design, options: ScanOptions): { design: Design; report: ScanReport } {
  requireNoChains(original);
  const editor = new DesignEditor(original);
  const { design } = editor;
  const flipFlops = flipFlopsOf(design);
  if (flipFlops.length === 0)
    throw new InputError("the design has no flip-flops", "It needs no scan: run it as it is", {
      file: design.file,
    });
  const { chains: chainCount, pins } = planScan(flipFlops.length, options);
  const enable = scanEnableOf(editor);
  const controlled = takeControl(editor, enable);
  const inputs = Array.from({ length: pins }, (_, pin) => editor.input(`${SCAN_PORTS.input}_${pin}`));
  const boundary = (chain: number): number => Math.ceil((chain * flipFlops.length) / chainCount);
  const chains = Array.from({ length: chainCount }, (_, chain) =>
    flipFlops.slice(boundary(chain), boundary(chain + 1)),
  );
  const tails = chains.map((cells) => stateNetOf(editor, cells[cells.length - 1]));
  const { heads, outputs } =
    pins < chainCount ? addCompression(editor, inputs, tails) : { heads: inputs, outputs: tails };
  const scanCells = new ScanCells(editor, enable);
  chains.forEach((cells, chain) => cells.reduce((net, cell) => scanCells.stitch(cell, net), heads[chain]));
  outputs.forEach((net, pin) => editor.addOutput(`${SCAN_PORTS.output}_${pin}`, net));
  const bypassLengths = inputs.map(
    (_, pin) => chains.filter((_, chain) => chain % pins === pin).flat().length,
  );
  const report = {
    flipFlops: flipFlops.length,
    scanFlipFlops: scanCells.libraryCount,
    latches: design.cells.filter(({ type }) => type.storage?.isLatch).length,
    chains: chainCount,
    length: chains[0].length,
    compression:
      pins < chainCount
        ? { inputs: pins, outputs: outputs.length, bypassLength: Math.max(...bypassLengths) }
        : undefined,
    controlled,
  };
  return { design, report };
}

/** In bypass mode, chain i goes on into chain i + pins. */
function addCompression(
  editor: DesignEditor,
  inputs: readonly number[],
  tails: readonly number[],
): { heads: number[]; outputs: number[] } {
  const pins = inputs.length;
  const compress = editor.input(SCAN_PORTS.compress);
  const heads = addDecompressor(editor, inputs, tails.length).map((net, chain) =>
    chain < pins ? net : editor.multiplex(compress, net, tails[chain - pins], `chain_${chain}_in`),
  );
  const outputs = addCompactor(editor, tails, pins).map((net, pin) => {
    const bypassTail = tails.findLast((_, chain) => chain % pins === pin);
    return bypassTail === undefined
      ? net
      : editor.multiplex(compress, net, bypassTail, `${SCAN_PORTS.output}_${pin}_choice`);
  });
  return { heads, outputs };
}
