import { constant, literalOf, type Bit } from "../circuit/expression.js";
import { FLIP_FLOP, STATE, usableCells, type CellType } from "../netlist/design/cell-type.js";
import { OPEN, type Cell } from "../netlist/design/design.js";
import { yosysCell } from "../netlist/design/yosys-cells.js";
import { controlsOf } from "../netlist/scan/shift-mode.js";
import type { DesignEditor } from "./design-editor.js";

/** Adds plain flip-flops and latches: the library's smallest, with their sets and resets tied off. */
export class AddedStorage {
  private readonly types: CellType[];

  constructor(private readonly editor: DesignEditor) {
    const { design } = editor;
    const own = new Set(design.cells.map(({ type }) => type).filter(({ origin }) => origin === "primitive"));
    this.types = [...own, ...usableCells(design.library.values())].filter(isPlain);
  }

  /** On the rising edge. It is named after its state's net. */
  flipFlop(clock: number, data: number, state: number): Cell {
    const type =
      this.types.find(({ storage }) => !storage?.isLatch && !storage?.isClockInverted) ?? FLIP_FLOP;
    return this.add(type, clock, data, state, 0);
  }

  /** Returns the output of a latch that is open while its gate has this value. */
  latch(gate: number, openAt: Bit, data: number, name: string): number {
    const { editor } = this;
    const latches = this.types.filter(({ storage, origin }) => storage?.isLatch && origin === "library");
    const fitting = latches.find(({ storage }) => storage?.isClockInverted === (openAt === 0));
    const type = fitting ?? latches.at(0) ?? yosysCell(openAt ? "$_DLATCH_P_" : "$_DLATCH_N_") ?? FLIP_FLOP;
    const state = editor.newNet(name);
    this.add(type, type.storage?.isClockInverted === (openAt === 0) ? gate : editor.not(gate), data, state);
    return state;
  }

  private add(type: CellType, clock: number, data: number, state: number, initial?: Bit): Cell {
    const nets = type.pins.map(() => OPEN);
    for (const pin of controlsOf({ type }).flatMap((control) => literalOf(control) ?? []))
      nets[pin.index] = Number(pin.isInverted);
    nets[type.storage?.clock ?? 0] = clock;
    nets[literalOf(type.storage?.next ?? constant(0))?.index ?? 0] = data;
    nets[stateOutputOf(type)] = state;
    return this.editor.addCell(`${this.editor.design.netNames[state]}_reg`, type, nets, {
      initial,
      inputs: [data],
    });
  }
}

function stateOutputOf({ pins }: CellType): number {
  return pins.findIndex(
    ({ function: value, isOff }) => !isOff && value?.op === "variable" && value.index === STATE,
  );
}

function isPlain(type: CellType): boolean {
  return (
    type.storage?.next.op === "variable" && controlsOf({ type }).every(literalOf) && stateOutputOf(type) >= 0
  );
}
