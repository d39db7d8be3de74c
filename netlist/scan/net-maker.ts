import { Role } from "../../circuit/circuit.js";
import { and, variable, type Expression } from "../../circuit/expression.js";
import type { Restriction, RestrictionCause } from "../../circuit/causes.js";
import type { Driver, Netlist, Origin } from "../../circuit/netlist.js";
import { addCellGates } from "../design/cell-gates.js";
import { UniqueNames } from "../design/unique-names.js";

/** In an expression, a net of the netlist. Negative, as a variable that is no pin. */
export function signal(net: number): Expression {
  return variable(-1 - net);
}

/** Adds nets to a netlist, among them those that the design does not have, and notes what each restriction is due to. */
export class NetMaker {
  readonly restrictions = new Map<number, Restriction>();
  private readonly names = new UniqueNames();

  constructor(readonly netlist: Netlist) {}

  newNet(name: string): number {
    return this.netlist.addNet(this.names.claim(name));
  }

  drive(net: number, type: Driver["type"], origin?: Origin, operands: number[] = []): number {
    this.netlist.drive(net, { type, operands, origin });
    return net;
  }

  /** The expression is over `signal`s. */
  driveWith(net: number, value: Expression, origin: Pick<Origin, "roles" | "stemName">): number {
    addCellGates(this.netlist, [{ net, value, ...origin }], (index) => ({ net: -1 - index }), undefined);
    return net;
  }

  hidden(name: string, value: Expression): Expression {
    return signal(this.driveWith(this.newNet(name), value, { roles: Role.Hidden }));
  }

  blame(net: number, cause: RestrictionCause, input?: number): number {
    this.restrictions.set(net, { cause, input });
    return net;
  }

  unknown(name: string, cause: RestrictionCause, roles = Role.Hidden): number {
    return this.blame(this.drive(this.newNet(name), "UNKNOWN", { roles }), cause);
  }

  /** A net that is unknown while the condition holds, and else 0. An XOR with it masks a response. */
  mask(name: string, condition: Expression, cause: RestrictionCause): number {
    return this.driveMask(this.newNet(name), condition, cause);
  }

  driveMask(net: number, condition: Expression, cause: RestrictionCause): number {
    const unknown = this.unknown(`${this.netlist.names[net]}/unknown`, cause);
    return this.driveWith(net, and(condition, signal(unknown)), { roles: Role.Hidden });
  }
}
