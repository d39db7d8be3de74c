import type { Netlist } from "../../circuit/netlist.js";
import { UniqueNames } from "../design/unique-names.js";

export interface WrittenNames {
  readonly nets: string[];
  readonly outputs: string[];
  /** The outputs that are not the first name of their net, and so need a buffer. */
  readonly buffers: [name: string, net: number][];
  /** For more nets. */
  readonly unique: UniqueNames;
}

/** Distinct names for a format in which an output is a net. Ports keep theirs before others do. */
export function nameForWriting(netlist: Netlist, forbidden: RegExp): WrittenNames {
  const { names, drivers } = netlist;
  const unique = new UniqueNames(forbidden);
  const nets = new Array<string>(names.length);
  const buffers: WrittenNames["buffers"] = [];
  for (const net of netlist.inputs) nets[net] = unique.claim(names[net]);
  const outputs = netlist.outputs.map((net, at) => {
    const wanted = netlist.outputName(at);
    if (wanted === names[net]) return (nets[net] ??= unique.claim(wanted));
    return buffers[buffers.push([unique.claim(wanted), net]) - 1][0];
  });
  for (const isInner of [false, true]) {
    drivers.forEach((driver, net) => {
      if (driver && Boolean(driver.origin?.isInner) === isInner) nets[net] ??= unique.claim(names[net]);
    });
  }
  return { nets, outputs, buffers, unique };
}
