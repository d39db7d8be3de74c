import { Netlist, type GateType } from "../netlist.js";

/** Builds a netlist gate by gate. With `isRegistered`, every port passes through a flip-flop. */
export class Builder {
  readonly netlist: Netlist;
  private gateCount = 0;

  constructor(
    name: string,
    private readonly isRegistered: boolean,
  ) {
    this.netlist = new Netlist(name);
  }

  input(name: string): number {
    const port = this.netlist.net(name);
    this.netlist.drive(port, { type: "INPUT", operands: [] });
    return this.isRegistered ? this.flipFlop(`${name}_q`, port) : port;
  }

  inputs(name: string, width: number): number[] {
    return Array.from({ length: width }, (_, bit) => this.input(`${name}${bit}`));
  }

  output(name: string, net: number): void {
    const port = this.netlist.net(name);
    this.netlist.drive(port, { type: this.isRegistered ? "DFF" : "BUF", operands: [net] });
    this.netlist.outputs.push(port);
  }

  outputs(name: string, nets: readonly number[]): void {
    nets.forEach((net, bit) => this.output(`${name}${bit}`, net));
  }

  flipFlop(name: string, data: number): number {
    const net = this.netlist.net(name);
    this.netlist.drive(net, { type: "DFF", operands: [data] });
    return net;
  }

  gate(type: GateType, ...operands: number[]): number {
    const net = this.netlist.net(`n${++this.gateCount}`);
    this.netlist.drive(net, { type, operands });
    return net;
  }

  /** A balanced tree of two-input gates over at least one net. */
  tree(type: "AND" | "OR" | "XOR", nets: readonly number[]): number {
    if (nets.length === 1) return nets[0];
    const half = nets.length >> 1;
    return this.gate(type, this.tree(type, nets.slice(0, half)), this.tree(type, nets.slice(half)));
  }
}
