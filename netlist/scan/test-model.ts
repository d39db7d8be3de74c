import type { Circuit } from "../../circuit/circuit.js";
import { compileWithNodes, LoopError } from "../../circuit/compile.js";
import { substitute, variable } from "../../circuit/expression.js";
import type { Cell, Design } from "../design/design.js";
import { Wiring } from "../design/wiring.js";
import type { Warn } from "../../circuit/io/text.js";
import { InputError, quote } from "../../circuit/io/input-error.js";
import type { TesterBits } from "./capture-guards.js";
import { findLoopCuts, type LoopCut } from "./loops.js";
import { lowerDesign } from "./lowering.js";
import { matchChains } from "./stated-chains.js";
import { findEdgeCrossings } from "./races.js";
import { isInChain, isOpenLatch } from "./storage-use.js";
import { setUpTest, type TestOptions, type TestSetup } from "./test-setup.js";
import { describePorts } from "./tester-ports.js";
import { findViolations, warningOf } from "./violations.js";

/** A design, and the circuit that tests are made for. */
export interface TestModel {
  readonly setup: TestSetup;
  readonly circuit: Circuit;
  readonly cuts: readonly LoopCut[];
  readonly testerBits?: TesterBits;
  /** The circuit's node for a net of the design. A clock has none. */
  nodeOf(net: number): number | undefined;
}

export function modelDesign(design: Design, options: TestOptions, warn: Warn): TestModel {
  const model = modelSetup(setUpTest(new Wiring(design), options, warn));
  matchChains(model.circuit, options.chains ?? [], (name) => model.circuit.ports?.inputs.indexOf(name));
  for (const warning of findViolations(model.setup, model.cuts).flatMap(warningOf))
    warn(`${design.file}: ${warning}`);
  return model;
}

/** Few designs have loops, so they are looked for only once one has been met. */
export function modelSetup(setup: TestSetup): TestModel {
  try {
    return modelWithCuts(setup, []);
  } catch (error) {
    const { wiring, clockTree, uses } = setup;
    const hasStimulus = wiring.inputs.some(({ net }) => wiring.readersOf(net).length > 0);
    if (!(error instanceof LoopError) || !hasStimulus) throw error;
    return modelWithCuts(
      setup,
      findLoopCuts(clockTree.state, (cell) => isOpenLatch(uses.get(cell))),
    );
  }
}

function modelWithCuts(setup: TestSetup, cuts: readonly LoopCut[]): TestModel {
  const { design, inputs } = setup.wiring;
  const { netlist, heldInputs, nets, restrictions, testerBits, fightMask, unclockedStates } = lowerDesign(
    setup,
    true,
    cuts,
  );
  if (netlist.outputs.length + netlist.flipFlops.length === 0)
    throw new InputError(
      `${quote(design.name)} has no output`,
      "Choose the top module with --top; if the file is cut off, copy it again",
      { file: design.file, line: 1 },
    );
  const { circuit, nodeOf } = compileWithNodes(netlist);
  const declared = inputs.filter(({ port }) => !port.isImplicit).length;
  return {
    setup,
    cuts,
    testerBits,
    circuit: {
      ...circuit,
      heldInputs,
      scan: setup.scan,
      ports: describePorts(setup, testerBits),
      fightMask: fightMask === undefined ? undefined : nodeOf[fightMask],
      crossings: flipFlopPlacesOf(setup, findEdgeCrossings(setup)),
      unclockedStates: new Map(
        Array.from(unclockedStates, ([place, state]) => [
          place,
          substitute(state, (net) => variable(nodeOf[net])),
        ]),
      ),
      testerBitCount: netlist.inputs.length - declared,
      restrictions: new Map(Array.from(restrictions, ([net, restriction]) => [nodeOf[net], restriction])),
    },
    nodeOf: (net) => nodeOf[nets.get(net) ?? -1],
  };
}

function flipFlopPlacesOf({ uses }: TestSetup, cells: ReadonlySet<Cell>): Set<number> {
  const flipFlops = cells.size > 0 ? [...uses.keys()].filter((cell) => isInChain(uses.get(cell))) : [];
  return new Set(flipFlops.flatMap((cell, place) => (cells.has(cell) ? place : [])));
}
