import { Role } from "../../circuit/circuit.js";
import { choose, constant, X, type Bit } from "../../circuit/expression.js";
import { CONSTANT_GATES } from "../../circuit/netlist.js";
import { TEST_MODE_NAME } from "../../circuit/scan-access.js";
import { pinAt } from "../design/wiring.js";
import { signal, type NetMaker } from "./net-maker.js";
import type { TestSetup } from "./test-setup.js";

/** The netlist that a design is being lowered to. */
interface Target {
  readonly maker: NetMaker;
  /** Its net for each of the design's. `netOf` makes one where there is none. */
  readonly nets: Map<number, number>;
  netOf(net: number): number;
  /** The design's nets that lead only to clock pins. */
  readonly clockOnly: ReadonlySet<number>;
  /** The pattern bit that drops test mode. */
  readonly dropNet?: number;
}

/** Gives each declared input its pattern bit. Returns those that have one value in all patterns, by their places. */
export function lowerInputs(setup: TestSetup, target: Target): Map<number, Bit> {
  const { wiring, held, supplies, clocks, scan, switches } = setup;
  const { maker, nets, netOf } = target;
  const heldInputs = new Map<number, Bit>();
  const implicit = wiring.design.ports.find(({ isImplicit }) => isImplicit)?.nets[0];
  wiring.inputs.forEach(({ name, net }, place) => {
    if (net === implicit) return;
    const isUnread = target.clockOnly.has(net);
    const resting = isUnread || scan ? clocks.get(net) : undefined;
    const value = scan ? (resting ?? held.get(net)) : (held.get(net) ?? resting);
    // The guards read the pattern bit itself, so that the input gains no branch.
    const isGuarded = switches?.beforeDrop?.has(net);
    if (value === undefined && !isGuarded) {
      nets.set(net, maker.drive(maker.newNet(name), "INPUT"));
      return;
    }
    const bit = maker.drive(maker.netlist.addNet(name), "INPUT", { roles: Role.Hidden });
    if (value === undefined) {
      maker.drive(netOf(net), "BUF", undefined, [bit]);
      return;
    }
    heldInputs.set(place, value);
    if (supplies.has(net)) {
      // A pin on a supply is tied, as one on a constant is.
      const isRead = wiring.readersOf(net).some((reader) => pinAt(reader).supply === undefined);
      if (isRead || wiring.outputs.some((output) => output.net === net)) nets.set(net, netOf(value));
    } else if (resting !== undefined) {
      if (!isUnread) addClockAsData(target, net, resting);
    } else if (target.dropNet !== undefined && net === switches?.input) {
      maker.drive(netOf(net), "NOT", undefined, [target.dropNet]);
    } else {
      const own = maker.drive(netOf(net), CONSTANT_GATES[value], { roles: Role.Held });
      maker.blame(own, TEST_MODE_NAME.test(name) ? "test-mode" : "constraint", place);
    }
  });
  return heldInputs;
}

/** A clock that logic reads changes just as the flip-flops capture, unless the pattern drops test mode instead. */
function addClockAsData({ maker, netOf, dropNet }: Target, net: number, resting: Bit): void {
  const own = maker.blame(netOf(net), "clock-as-data");
  if (dropNet === undefined) maker.drive(own, "UNKNOWN", { roles: Role.Held });
  else maker.driveWith(own, choose(signal(dropNet), constant(resting), constant(X)), {});
}
