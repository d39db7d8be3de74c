import { supportOf, type Bit } from "../circuit/expression.js";
import { InputError, quote } from "../circuit/io/input-error.js";
import { SCAN_ENABLE_NAME, SCAN_PORTS, TEST_MODE_NAME } from "../circuit/scan-access.js";
import { Wiring } from "../netlist/design/wiring.js";
import { isPlainLogic, netsAfter } from "../netlist/scan/signal-flow.js";
import type { DesignEditor } from "./design-editor.js";

export interface PortNames {
  readonly scanEnablePort?: string;
  readonly testModePort?: string;
  readonly testClockPort?: string;
  readonly testResetPort?: string;
  /** A name for each chain, or one with %d for the chain's number. */
  readonly scanInPort?: readonly string[];
  readonly scanOutPort?: readonly string[];
}

/** The ports that tests use. Each is added when it is first asked for, unless the design has one of its name. */
export class TestPorts {
  constructor(
    private readonly editor: DesignEditor,
    private readonly names: PortNames = {},
  ) {}

  private ownName(pattern: RegExp): string | undefined {
    return this.editor.design.ports.find(({ name, direction }) => direction === "input" && pattern.test(name))
      ?.name;
  }

  private get testModeName(): string {
    return this.names.testModePort ?? this.ownName(TEST_MODE_NAME) ?? SCAN_PORTS.testMode;
  }

  testMode(): number {
    return this.editor.input(this.testModeName);
  }

  /** The inputs that are there so far, and that test mode holds. */
  heldIn({ inputs }: Wiring): Map<number, Bit> {
    const { testModeName } = this;
    const held = inputs.filter(({ name }) => name === testModeName || TEST_MODE_NAME.test(name));
    return new Map(held.map(({ net }) => [net, 1]));
  }

  clock(): number {
    return this.editor.input(this.names.testClockPort ?? SCAN_PORTS.clock);
  }

  /** Active at 1. */
  reset(): number {
    return this.editor.input(this.names.testResetPort ?? SCAN_PORTS.reset);
  }

  /** The design's own is used if it only serves testing, as by opening a clock gate. */
  scanEnable(): number {
    const { editor } = this;
    const name = this.names.scanEnablePort ?? this.ownName(SCAN_ENABLE_NAME) ?? SCAN_PORTS.enable;
    const own = editor.findPortBit(name, "input");
    if (own && isReadAsData(new Wiring(editor.design), own.port.nets[own.place]))
      throw new InputError(
        `the design's logic reads its input ${quote(name)}, which would now shift the chains`,
        "Rename that input, or name another with --scan-enable-port",
        { file: editor.design.file },
      );
    return editor.input(name);
  }

  scanInputNames(count: number): string[] {
    return numbered(this.names.scanInPort ?? [`${SCAN_PORTS.input}_%d`], count, "inputs");
  }

  scanOutputNames(count: number): string[] {
    return numbered(this.names.scanOutPort ?? [`${SCAN_PORTS.output}_%d`], count, "outputs");
  }
}

function numbered(given: readonly string[], count: number, kind: string): string[] {
  const names =
    given.length === 1 ? Array.from({ length: count }, (_, at) => given[0].replace("%d", `${at}`)) : given;
  if (names.length === count && new Set(names).size === count) return [...names];
  throw new InputError(
    `${count} scan ${kind} are needed, but ${new Set(names).size} names were given`,
    "Give a name for each, or one with %d in it",
  );
}

/** Whether the net reaches an output or a flip-flop's data through plain logic. */
export function isReadAsData(wiring: Wiring, ...sources: number[]): boolean {
  const nets = netsAfter(wiring, sources, ({ cell }) => isPlainLogic(cell));
  const isData = (net: number): boolean =>
    wiring.readersOf(net).some(
      ({
        cell: {
          type: { storage },
        },
        pin,
      }) =>
        storage && !storage.isLatch && pin !== storage.scan?.enable && supportOf(storage.next).includes(pin),
    );
  return [...nets].some(isData) || wiring.outputs.some(({ net }) => nets.has(net));
}
