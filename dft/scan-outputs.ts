import { SCAN_PORTS } from "../circuit/scan-access.js";
import type { DesignEditor } from "./design-editor.js";
import type { TestPorts } from "./test-ports.js";

/** The nets that test mode cuts off, and those that take their place. */
interface Observed {
  readonly cutNets: readonly number[];
  readonly switches: readonly number[];
}

/** So many gates in a row settle long before the strobe. */
const LONGEST_ROW = 32;

/**
 * While the chains do not shift, an output of the design's own shows what it did, and a new one a parity of the observed
 * nets. If switches are among them, it also does so while test mode is off.
 */
export function addScanOutputs(
  editor: DesignEditor,
  ports: TestPorts,
  enable: number,
  tails: readonly number[],
  observed: Observed,
): void {
  const names = ports.scanOutputNames(tails.length);
  const added = names.filter((name) => !editor.findPortBit(name, "output"));
  const showsTail =
    added.length > 0 && observed.switches.length > 0
      ? editor.gate("AND", enable, ports.testMode(), `${SCAN_PORTS.output}_shifts`)
      : enable;
  names.forEach((name, pin) => {
    const own = editor.findPortBit(name, "output");
    const shared = (select: number, otherwise: number): number =>
      editor.multiplex(select, tails[pin], otherwise, `${name}_shared`);
    if (own) {
      own.port.nets[own.place] = shared(enable, own.port.nets[own.place]);
      return;
    }
    const shareOf = (nets: readonly number[]): number[] =>
      nets.filter((_, at) => added[at % added.length] === name);
    const share = { cutNets: shareOf(observed.cutNets), switches: shareOf(observed.switches) };
    const parity = addParity(editor, share, tails[pin], name);
    editor.addOutput(name, parity === undefined ? tails[pin] : shared(showsTail, parity));
  });
  const parity = added.length === 0 ? addParity(editor, observed, tails[0], SCAN_PORTS.observe) : undefined;
  if (parity !== undefined) editor.addOutput(SCAN_PORTS.observe, parity);
}

/** Switched clocks mostly have one value, which would leave a tree of gates untested. So they join rows that start at `seed`. */
function addParity(
  editor: DesignEditor,
  { cutNets, switches }: Observed,
  seed: number,
  output: string,
): number | undefined {
  const name = `${output}_parity`;
  const rows = Array.from({ length: Math.ceil(switches.length / LONGEST_ROW) }, (_, row) =>
    switches
      .slice(row * LONGEST_ROW, (row + 1) * LONGEST_ROW)
      .reduce((sum, net) => editor.gate("XOR", sum, net, name), seed),
  );
  return cutNets.length + rows.length > 0 ? editor.parity([...cutNets, ...rows], name) : undefined;
}
