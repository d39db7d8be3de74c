import { InputError } from "../circuit/io/input-error.js";
import { bankNameOf } from "../netlist/design/banks.js";
import { hasPinNames } from "../netlist/design/cell-type.js";
import type { Cell, Design } from "../netlist/design/design.js";
import { Wiring, type Terminal } from "../netlist/design/wiring.js";
import { writtenName } from "../netlist/verilog/identifiers.js";
import type { Hop } from "./scan-cells.js";

/** A flip-flop in a chain, after the gates that were put before it. */
export interface Stage {
  readonly hops: readonly Hop[];
  /** The input that clocks it. */
  readonly clock: number;
}

const defName = (name: string): string => writtenName(name).replace(/[\\[\]/#*%]/g, "\\$&");

/**
 * The chains as DEF, in the stretches that place and route may reorder. A stretch ends before each flip-flop that must
 * keep its place: a bit of a bank, and the last before a lock-up latch or other logic.
 */
export function* scandefLines(design: Design, chains: readonly (readonly Stage[])[]): Generator<string> {
  const wiring = new Wiring(design);
  const instanceOf = (cell: Cell): string => {
    if (hasPinNames(cell.type)) return defName(cell.bank ? bankNameOf(cell) : (cell.name ?? ""));
    throw new InputError(
      "SCANDEF names the pins of library cells, but the chains have plain gates",
      "Give a library with --lib",
      {
        file: design.file,
      },
    );
  };
  const pinOf = ({ cell, pin }: Terminal): string => `${instanceOf(cell)} ${cell.type.pins[pin].name}`;
  const entryOf = ({ hops: [{ cell, input }] }: Stage): Terminal => ({ cell, pin: input });
  const netInto = ({ hops: [{ cell, input }] }: Stage): number => cell.nets[input];
  const netFrom = ({ hops }: Stage): number => hops[hops.length - 1].cell.nets[hops[hops.length - 1].output];
  const sourceOf = (net: number): string => {
    const input = wiring.inputIndexOf(net);
    return input === undefined ? pinOf(wiring.driversOf(net)[0]) : `PIN ${wiring.inputs[input].name}`;
  };
  const hopText = ({ cell, input, output }: Hop): string =>
    `${instanceOf(cell)} ( IN ${cell.type.pins[input].name} ) ( OUT ${cell.type.pins[output].name} )`;
  const stretches = chains.flatMap((stages, chain) => {
    const texts: string[] = [];
    let first = 0;
    const close = (end: number, stop: string): void => {
      const own = stages.slice(first, end);
      const floating = own
        .filter(({ hops }) => hops.length === 1)
        .map(({ hops }) => `    ${hopText(hops[0])}`);
      if (own.length > 0)
        texts.push(
          [
            `- chain_${chain}${texts.length > 0 ? `_${texts.length}` : ""}`,
            `  + PARTITION ${defName(design.netNames[own[0].clock])}`,
            `  + START ${sourceOf(netInto(own[0]))}`,
            ...(floating.length > 0 ? ["  + FLOATING", ...floating] : []),
            ...own
              .filter(({ hops }) => hops.length > 1)
              .map(({ hops }) => `  + ORDERED ${hops.map(hopText).join(" ")}`),
            `  + STOP ${stop} ;`,
          ].join("\n"),
        );
      first = end + 1;
    };
    stages.forEach((stage, at) => {
      const next = stages.at(at + 1);
      const port = next ? undefined : wiring.outputs.findLast(({ net }) => net === netFrom(stage));
      const isMovable =
        !stage.hops.some(({ cell }) => cell.bank) && (next ? netInto(next) === netFrom(stage) : port);
      if (!isMovable) close(at, pinOf(entryOf(stage)));
      else if (port) close(at + 1, `PIN ${port.name}`);
    });
    return texts;
  });
  yield* ["VERSION 5.8 ;", 'DIVIDERCHAR "/" ;', 'BUSBITCHARS "[]" ;', `DESIGN ${defName(design.name)} ;`];
  yield* [`SCANCHAINS ${stretches.length} ;`, ...stretches, "END SCANCHAINS", "END DESIGN"];
}
