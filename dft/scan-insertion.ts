import { flipFlopsOf, type Cell, type Design } from "../netlist/design/design.js";
import { Wiring } from "../netlist/design/wiring.js";
import { InputError, requireInteger } from "../circuit/io/input-error.js";
import { SCAN_PORTS } from "../circuit/scan-access.js";
import { hasChains } from "../netlist/scan/test-setup.js";
import { findExcluded, orderFlipFlops, type OrderEntry } from "./chain-order.js";
import { ClockDomains } from "./clock-domains.js";
import { addCompactor, addDecompressor, mostChainsFor } from "./compression.js";
import { DesignEditor } from "./design-editor.js";
import { netsToObserve, switchesToObserve } from "./observation.js";
import { ScanCells, stateNetOf } from "./scan-cells.js";
import { addScanOutputs } from "./scan-outputs.js";
import type { Stage } from "./scandef.js";
import { TestControl, type ControlChanges } from "./test-control.js";
import { TestPorts, type PortNames } from "./test-ports.js";

export interface ScanOptions extends PortNames {
  readonly chains?: number;
  /** In place of `chains`: the most flip-flops in one. */
  readonly maxLength?: number;
  /** Feed the chains from fewer inputs, through a decompressor. */
  readonly compress?: boolean;
  /** With compression, the scan inputs. */
  readonly pins?: number;
  /** Flip-flops and latches to leave as they are. `*` stands for any text. */
  readonly exclude?: readonly string[];
  /** The flip-flops that come first. */
  readonly order?: readonly OrderEntry[];
}

export interface ScanReport {
  readonly flipFlops: number;
  /** Those that are the library's scan flip-flops now. The others got a multiplexer. */
  readonly scanFlipFlops: number;
  /** They stay outside the chains. */
  readonly latches: number;
  readonly excluded: number;
  /** The latches added where a chain goes from one clock to another. */
  readonly lockUps: number;
  /** The nets that test mode cuts off, and that the scan outputs show while the chains do not shift. */
  readonly observed: number;
  /** The nets that take their place, where those are shown too. Patterns can then drop test mode. */
  readonly observedSwitches: number;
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
  if (hasChains(new Wiring(design)))
    throw new InputError("the design has scan chains already", "Start from the netlist without them", {
      file: design.file,
    });
}

/** The numbers of chains and of scan inputs, with their defaults. */
export function planScan(flipFlopCount: number, given: ScanOptions): { chains: number; pins: number } {
  const longest =
    given.maxLength === undefined
      ? undefined
      : requireInteger("the longest chain", given.maxLength, 1, Number.MAX_SAFE_INTEGER);
  const options = longest ? { ...given, chains: Math.ceil(flipFlopCount / longest) } : given;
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

export interface ScanResult {
  readonly design: Design;
  readonly report: ScanReport;
  readonly chains: readonly (readonly Stage[])[];
}

/** Stitches the flip-flops, clock by clock, into chains whose lengths differ by at most one. */
export function insertScan(original: Design, options: ScanOptions): ScanResult {
  requireNoChains(original);
  const editor = new DesignEditor(original);
  const { design } = editor;
  const excluded = findExcluded(design, options.exclude ?? []);
  if (flipFlopsOf(design).every((cell) => excluded.has(cell)))
    throw new InputError(
      `the design has no flip-flops${excluded.size > 0 ? " but those left out" : ""}`,
      "It needs no scan: run it as it is",
      {
        file: design.file,
      },
    );
  const ports = new TestPorts(editor, options);
  const enable = ports.scanEnable();
  const control = new TestControl(editor, ports, excluded);
  const controlled = control.take(enable);
  const observed = netsToObserve(control, excluded);
  const switches = switchesToObserve(control, excluded);
  const domains = new ClockDomains(editor, control);
  const flipFlops = orderFlipFlops(design, control.flipFlops, options.order ?? [], (cell) =>
    domains.clockOf(cell),
  );
  const { chains: chainCount, pins } = planScan(flipFlops.length, options);
  const inputs = ports.scanInputNames(pins).map((name) => editor.input(name));
  const boundary = (chain: number): number => Math.ceil((chain * flipFlops.length) / chainCount);
  const chains = Array.from({ length: chainCount }, (_, chain) =>
    flipFlops.slice(boundary(chain), boundary(chain + 1)),
  );
  const tails = chains.map((cells) => stateNetOf(editor, cells[cells.length - 1]));
  const bypassInto = (chain: number): number =>
    domains.link(chains[chain - pins].at(-1) as Cell, chains[chain][0]);
  const { heads, outputs } =
    pins < chainCount ? addCompression(editor, inputs, tails, bypassInto) : { heads: inputs, outputs: tails };
  const scanCells = new ScanCells(editor, enable);
  const stages = chains.map((cells, chain) =>
    cells.map((cell, at) => ({
      hops: scanCells.stitch(cell, at === 0 ? heads[chain] : domains.link(cells[at - 1], cell)),
      clock: domains.clockOf(cell),
    })),
  );
  addScanOutputs(editor, ports, enable, outputs, { cutNets: observed, switches });
  const bypassLengths = inputs.map(
    (_, pin) => chains.filter((_, chain) => chain % pins === pin).flat().length,
  );
  const report = {
    flipFlops: flipFlops.length,
    scanFlipFlops: scanCells.libraryCount,
    latches: original.cells.filter(({ type }) => type.storage?.isLatch).length,
    excluded: excluded.size,
    lockUps: domains.lockUps,
    observed: observed.length,
    observedSwitches: switches.length,
    chains: chainCount,
    length: chains[0].length,
    compression:
      pins < chainCount
        ? { inputs: pins, outputs: outputs.length, bypassLength: Math.max(...bypassLengths) }
        : undefined,
    controlled,
  };
  return { design, report, chains: stages };
}

/** In bypass mode, chain i goes on into chain i + pins. */
function addCompression(
  editor: DesignEditor,
  inputs: readonly number[],
  tails: readonly number[],
  bypassInto: (chain: number) => number,
): { heads: number[]; outputs: number[] } {
  const pins = inputs.length;
  const compress = editor.input(SCAN_PORTS.compress);
  const heads = addDecompressor(editor, inputs, tails.length).map((net, chain) =>
    chain < pins ? net : editor.multiplex(compress, net, bypassInto(chain), `chain_${chain}_in`),
  );
  const outputs = addCompactor(editor, tails, pins).map((net, pin) => {
    const bypassTail = tails.findLast((_, chain) => chain % pins === pin);
    return bypassTail === undefined
      ? net
      : editor.multiplex(compress, net, bypassTail, `${SCAN_PORTS.output}_${pin}_choice`);
  });
  return { heads, outputs };
}
