import { fanoutPinsOf, firstOutput, type Circuit } from "../circuit/circuit.js";
import { constant } from "../circuit/expression.js";
import { pinOf, siteOf } from "../circuit/faults/fault-list.js";
import { FaultStatus } from "../circuit/faults/fault-status.js";
import { computeScoap } from "../circuit/scoap.js";
import { Embedding } from "../circuit/views/embedding.js";
import { withoutRestrictions } from "../circuit/views/restrictions.js";
import { copyDesign, FIRST_NET, type Design } from "../netlist/design/design.js";
import { modelDesign, type TestModel } from "../netlist/scan/test-model.js";
import type { Atpg } from "./atpg.js";
import { numberedPinOf, withNumberedPins } from "./numbered-pins.js";
import { simplify } from "./simplification.js";

export interface Removal {
  readonly design: Design;
  /** The lines that were replaced by constants. */
  readonly removed: number;
  /** Collapsed faults. Those that are left are on what cannot go: unused inputs, constant outputs, tied pins. */
  readonly redundantBefore: number;
  readonly redundantAfter: number;
  readonly aborted: number;
}

const CONFLICT_LIMIT = 100_000;

/** A line with a redundant fault can be its stuck value. That may make other faults testable, and new ones redundant. */
export async function removeRedundancies(original: Design, atpg: Atpg): Promise<Removal> {
  let design = original;
  let removed = 0;
  let redundantBefore: number | undefined;
  for (let isSimplified = false; ; isSimplified = true) {
    const model = modelDesign(withNumberedPins(design), {}, () => undefined);
    const { list, statuses } = (await atpg.generate(model.circuit, { effort: "fast" })).faults;
    const redundant = list.collapsed.filter((_, at) => statuses[at] === FaultStatus.Redundant);
    redundantBefore ??= redundant.length;
    const tied = new TiedDesign(design, model);
    // From the outputs back: a late removal takes the most logic with it.
    const count = tieInTurn(
      model.circuit,
      redundant.filter((fault) => tied.canTie(fault)).reverse(),
      atpg,
      (fault) => tied.tie(fault),
    );
    const aborted = statuses.filter((status) => status === FaultStatus.Aborted).length;
    if (count === 0 && isSimplified)
      return { design, removed, redundantBefore, redundantAfter: redundant.length, aborted };
    removed += count;
    design = simplify(tied.design);
  }
}

/** Proves each fault redundant again, in the circuit as the removals before it have left it. Returns how many still were. */
function tieInTurn(circuit: Circuit, faults: Int32Array, atpg: Atpg, tie: (fault: number) => void): number {
  const free = withoutRestrictions(circuit);
  const embedding = new Embedding(free.circuit, free.circuit.inputCount);
  const constants = ([0, 1] as const).map((value) => embedding.addLogic(constant(value)));
  embedding.addCopy((node) => (node < free.circuit.inputCount ? node : undefined));
  const { circuit: changing, translate } = embedding.finish(embedding.copiesOfOutputs());
  const { fanins } = changing;
  const scoap = computeScoap(changing);
  let count = 0;
  translate(free.translate(faults)).forEach((fault, at) => {
    const pins = pinsReading(changing, fault).filter((open) => !constants.includes(fanins[open]));
    if (pins.length === 0 || !atpg.provesRedundant(changing, scoap, fault, CONFLICT_LIMIT)) return;
    for (const open of pins) fanins[open] = constants[fault & 1];
    tie(faults[at]);
    count++;
  });
  return count;
}

/** The pins that see a fault's stuck value. */
function pinsReading(circuit: Circuit, fault: number): number[] {
  const pin = pinOf(circuit, fault);
  return pin < 0 ? [...fanoutPinsOf(circuit, siteOf(circuit, fault))] : [pin];
}

/** A copy of a design in which the lines of faults are made constants. */
class TiedDesign {
  readonly design: Design;

  constructor(
    original: Design,
    private readonly model: TestModel,
  ) {
    this.design = copyDesign(original);
  }

  canTie(fault: number): boolean {
    const places = this.placesOf(fault);
    return places.length > 0 && places.every(({ nets, at }) => nets[at] >= FIRST_NET);
  }

  /** A pin that an earlier removal has tied keeps its constant. */
  tie(fault: number): void {
    for (const { nets, at } of this.placesOf(fault)) if (nets[at] >= FIRST_NET) nets[at] = fault & 1;
  }

  /** The cell pins and output bits that read the fault's line. */
  private placesOf(fault: number): { nets: number[]; at: number }[] {
    const { design } = this;
    const { circuit, setup } = this.model;
    return pinsReading(circuit, fault).flatMap((own) => {
      const name = circuit.pinNames.get(own);
      if (name !== undefined) {
        const { cell, pin: at } = numberedPinOf(design, name);
        return [{ nets: design.cells[cell].nets, at }];
      }
      const bit = setup.wiring.outputs[circuit.readers[own] - firstOutput(circuit)];
      return bit
        ? [{ nets: design.ports[setup.wiring.design.ports.indexOf(bit.port)].nets, at: bit.place }]
        : [];
    });
  }
}
