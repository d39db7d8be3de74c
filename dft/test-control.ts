import { flipFlopsOf, labelOf, OPEN, type Cell } from "../netlist/design/design.js";
import { literalOf, supportOf } from "../circuit/expression.js";
import { Wiring } from "../netlist/design/wiring.js";
import { InputError, quote } from "../circuit/io/input-error.js";
import { ClockTree } from "../netlist/scan/clock-tree.js";
import { SCAN_ENABLE_NAME, SCAN_PORTS, TEST_MODE_NAME } from "../circuit/scan-access.js";
import { cannotGlitch, controlsOf, findInactiveResets } from "../netlist/scan/shift-mode.js";
import { SteadyState } from "../netlist/scan/steady-state.js";
import { inputsNamed, restingValues } from "../netlist/scan/test-setup.js";
import type { DesignEditor } from "./design-editor.js";

// A chain shifts only if the tester commands every clock, set and reset. Where it does not, logic is added that
// takes effect in test mode.

export interface ControlChanges {
  /** The nets whose clock was made inside, or came on the falling edge. */
  clocks: number;
  /** The set and reset nets that could glitch, or that a clock drove. */
  resets: number;
  clockGates: number;
}

export function testModeOf(editor: DesignEditor): number {
  const own = editor.design.ports.find(
    ({ name, direction }) => direction === "input" && TEST_MODE_NAME.test(name),
  );
  return editor.input(own?.name ?? SCAN_PORTS.testMode);
}

/** The design's own scan enable is used if it only serves testing, as by opening a clock gate. */
export function scanEnableOf(editor: DesignEditor): number {
  const { design } = editor;
  const own = design.ports.find(
    ({ name, direction }) => direction === "input" && SCAN_ENABLE_NAME.test(name),
  );
  if (own && isReadAsData(new Wiring(design), own.nets[0]))
    throw new InputError(
      `the design's logic reads its input ${quote(own.name)}, which would now shift the chains`,
      "Rename that input",
      { file: design.file },
    );
  return editor.input(own?.name ?? SCAN_PORTS.enable);
}

/** Whether the net reaches an output or a flip-flop's data through plain logic. */
function isReadAsData(wiring: Wiring, source: number): boolean {
  const nets = new Set([source]);
  for (const net of nets) {
    for (const { cell, pin } of wiring.readersOf(net)) {
      const { storage, clockGate, pins } = cell.type;
      if (
        storage &&
        !storage.isLatch &&
        pin !== storage.scan?.enable &&
        supportOf(storage.next).includes(pin)
      )
        return true;
      if (storage || clockGate) continue;
      cell.nets.forEach((output, at) => pins[at].function && output !== OPEN && nets.add(output));
    }
  }
  return wiring.outputs.some(({ net }) => nets.has(net));
}

export function takeControl(editor: DesignEditor, scanEnable: number): ControlChanges {
  const wiring = new Wiring(editor.design);
  const testModes = inputsNamed(wiring, TEST_MODE_NAME);
  const state = new SteadyState(wiring, new Map(testModes));
  const flipFlops = flipFlopsOf(editor.design);
  const gates = editor.design.cells.filter(({ type }) => type.clockGate);
  // Each fix is planned on the design as it was, so all are planned before any is made.
  const tree = new ClockTree(state);
  const [clocks, resets] = [planClocks(editor, tree, flipFlops), planResets(editor, tree, flipFlops)].map(
    apply,
  );
  for (const gate of gates) openWhileShifting(editor, gate, scanEnable);
  return { clocks, resets, clockGates: gates.length };
}

/** Pins with the same key share their new net. */
interface Fix {
  readonly cell: Cell;
  readonly pin: number;
  readonly key: string;
  makeNet(): number;
}

function apply(fixes: readonly Fix[]): number {
  const nets = new Map<string, number>();
  for (const fix of fixes) {
    nets.set(fix.key, nets.get(fix.key) ?? fix.makeNet());
    fix.cell.nets[fix.pin] = nets.get(fix.key) ?? 0;
  }
  return nets.size;
}

function planClocks(editor: DesignEditor, tree: ClockTree, flipFlops: readonly Cell[]): Fix[] {
  const resting = restingValues(tree, flipFlops);
  return flipFlops.flatMap((cell): Fix[] => {
    const { clock: pin = 0, isClockInverted } = cell.type.storage ?? {};
    const net = cell.nets[pin];
    const input = tree.pathTo(cell)?.input;
    if (input !== undefined && resting.get(input) === tree.restingValueFor(cell)) return [];
    const name = `${editor.design.netNames[net] ?? labelOf(editor.design, cell)}_test`;
    const makeNet = (): number => {
      if (input !== undefined) return editor.gate("XOR", net, testModeOf(editor), name);
      const [[clock, restsAt] = [editor.input(SCAN_PORTS.clock), 0]] = resting;
      return editor.multiplex(
        testModeOf(editor),
        Boolean(restsAt) === isClockInverted ? clock : editor.not(clock),
        net,
        name,
      );
    };
    return [{ cell, pin, key: `${net} ${isClockInverted}`, makeNet }];
  });
}

function planResets(editor: DesignEditor, tree: ClockTree, flipFlops: readonly Cell[]): Fix[] {
  const { state } = tree;
  const clocks = restingValues(tree, flipFlops);
  // An input that is pulsed cannot keep a reset off.
  const inactive = [...findInactiveResets(state, flipFlops)].filter(([net]) => !clocks.has(net));
  const shift = new SteadyState(state.wiring, new Map([...state.inputs, ...inactive]));
  return flipFlops.flatMap((cell) =>
    controlsOf(cell).flatMap((control): Fix[] => {
      if (shift.valueIn(cell, control) === 0 && cannotGlitch(state, shift, cell, control)) return [];
      const literal = literalOf(control);
      if (!literal)
        throw new InputError(
          `the set or reset of ${quote(cell.type.name)} depends on several pins`,
          "Map the design to other flip-flops",
          cell.at,
        );
      const [net, off] = [cell.nets[literal.index], Number(literal.isInverted)];
      const name = `${editor.design.netNames[net] ?? labelOf(editor.design, cell)}_test`;
      return [
        {
          cell,
          pin: literal.index,
          key: `${net} ${off}`,
          makeNet: () => editor.force(net, off, testModeOf(editor), name),
        },
      ];
    }),
  );
}

/** By the scan enable rather than the test mode, so that the gate's own enable is tested when patterns capture. */
function openWhileShifting(
  editor: DesignEditor,
  { type: { clockGate }, nets, name }: Cell,
  scanEnable: number,
): void {
  if (!clockGate) return;
  const pin = clockGate.testPin ?? supportOf(clockGate.enable)[0];
  nets[pin] =
    nets[pin] <= 0 || nets[pin] === scanEnable
      ? scanEnable
      : editor.force(nets[pin], 1, scanEnable, `${name}_shift`);
}
