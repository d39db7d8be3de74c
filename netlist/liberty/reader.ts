import {
  INVERTED_STATE,
  STATE,
  type BankBit,
  type CellType,
  type ClockGate,
  type Direction,
  type Pin,
  type Storage,
} from "../design/cell-type.js";
import { findScanPins, SCAN_ENABLE_PIN } from "../design/scan-pins.js";
import {
  combine,
  constant,
  literalOf,
  not,
  supportOf,
  variable,
  X,
  type Expression,
} from "../../circuit/expression.js";
import { InputError } from "../../circuit/io/input-error.js";
import { LIMITS } from "../../circuit/io/limits.js";
import { parseFunction } from "./function-parser.js";
import { childrenOf, parseGroups, type Group } from "./groups.js";
import { CellPins, valueOf, type LibertyPin, type LibraryContext } from "./pins.js";

/** Cells with these are kept as black boxes. */
const NOT_MODELLED = ["statetable", "memory"];
/** Cells with these attributes are there for another purpose than logic. */
const SPECIAL = [
  "dont_use",
  "pad_cell",
  "is_level_shifter",
  "is_isolation_cell",
  "always_on",
  "is_macro_cell",
];
const SPECIAL_KINDS = ["retention_cell", "switch_cell_type", "level_shifter_type"];
const MOST_BANK_BITS = 256;

export function parseLiberty(text: string, file: string): CellType[] {
  const libraries = parseGroups(text, file).filter(({ kind }) => kind === "library");
  if (libraries.length === 0)
    throw new InputError("the file holds no library", "Give a Liberty file in text form (.lib, not .db)", {
      file,
      line: 1,
    });
  const budget = { pins: LIMITS.nets };
  return libraries.flatMap((library) => {
    const shared = { ...library, groups: childrenOf(library, "type", "voltage_map") };
    return childrenOf(library, "cell").map((cell) =>
      new CellReader(cell, { library: shared, file, budget }).read(),
    );
  });
}

function isSet(group: Group, name: string): boolean {
  return valueOf(group, name) === "true";
}

/** One stored bit: the group that describes it, and in a bank its place. */
interface State {
  readonly group: Group;
  readonly member?: number;
}

class CellReader {
  private readonly pins: CellPins;
  private readonly states: State[];

  constructor(
    private readonly cell: Group,
    private readonly context: LibraryContext,
  ) {
    this.pins = new CellPins(cell, context);
    this.states = childrenOf(cell, "ff", "latch", "ff_bank", "latch_bank").flatMap((group): State[] => {
      const length = Math.min(Number(group.names[2]) || 1, MOST_BANK_BITS + 1);
      return group.kind.endsWith("bank")
        ? Array.from({ length }, (_, member) => ({ group, member }))
        : [{ group }];
    });
  }

  read(): CellType {
    const { cell, states } = this;
    const clockGate = this.readClockGate();
    const isPlain = !clockGate && childrenOf(cell, ...NOT_MODELLED).length === 0;
    const storage = isPlain && states.length === 1 ? this.readStorage(states[0]) : undefined;
    const isModelled = isPlain && (states.length === 0 || storage !== undefined);
    const area = Number(cell.attributes.get("area"));
    const hasSecondSupply = this.pins.all.some(({ group }) => valueOf(group, "pg_type").startsWith("backup"));
    const type: CellType = {
      name: cell.names[0] ?? "",
      origin: "library",
      pins: this.pins.all.map((pin) => this.readPin(pin, isModelled, states[0])),
      ports: this.pins.ports,
      storage,
      clockGate,
      area: Number.isFinite(area) ? area : undefined,
      isUsable:
        !hasSecondSupply &&
        !SPECIAL.some((name) => isSet(cell, name)) &&
        !SPECIAL_KINDS.some((name) => cell.attributes.has(name)),
    };
    return isPlain && states.length > 1 && states.length <= MOST_BANK_BITS
      ? { ...type, bits: this.readBits(type) }
      : type;
  }

  /** Nothing unless each bit is a flip-flop or a latch, and each output is that of one bit. */
  private readBits(whole: CellType): BankBit[] | undefined {
    const { all } = this.pins;
    const owners = all.map((pin) =>
      this.states.find(
        (state) =>
          (state.member ?? pin.member) === pin.member &&
          supportOf(this.readPin(pin, true, state).function ?? constant(X)).some((index) => index < 0),
      ),
    );
    const bits = this.states.flatMap((state) => {
      const storage = this.readStorage(state);
      if (!storage) return [];
      const { clock, next, clear = next, preset = next } = storage;
      const read = [clock, ...[next, clear, preset].flatMap(supportOf)];
      const own = new Set([...all.keys()].filter((pin) => owners[pin] === state || read.includes(pin)));
      // The pins of the other bits stay in their places, as inputs that nothing is connected to.
      const pins = whole.pins.map((pin, at): Pin =>
        own.has(at) ? this.readPin(all[at], true, state) : { ...pin, direction: "input" },
      );
      return [{ type: { ...whole, pins, storage, isUsable: false }, own }];
    });
    const isWhole = whole.pins.every(({ direction }, pin) => direction === "input" || owners[pin]);
    return isWhole && bits.length === this.states.length ? bits : undefined;
  }

  private readPin({ name, group, member, supply }: LibertyPin, isModelled: boolean, state?: State): Pin {
    if (supply !== undefined) return { name, direction: "input", supply };
    const direction = valueOf(group, "direction") as Direction;
    if (direction === "input" || !isModelled) return { name, direction };
    return {
      name,
      direction,
      function: this.functionOf(group, "function", state, member),
      isOff: this.functionOf(group, "three_state", state, member),
    };
  }

  /** A name that is neither a pin nor the state is an inner node, whose value is not known. */
  private functionOf(
    group: Group,
    attribute: string,
    state?: State,
    member = state?.member,
  ): Expression | undefined {
    const text = group.attributes.get(attribute);
    const [stored, inverted] = state?.group.names ?? [];
    const lookUp = (name: string): Expression => {
      const whole = name.replace(/\[\d+\]$/, "");
      const index =
        whole === stored ? STATE : whole === inverted ? INVERTED_STATE : this.pins.indexOf(name, member);
      return index === undefined ? constant(X) : variable(index);
    };
    const at = { file: this.context.file, line: group.line };
    return text === undefined || text.trim() === "" ? undefined : parseFunction(text, lookUp, at);
  }

  /** Nothing for a state that has not one clock pin. */
  private readStorage(state: State): Storage | undefined {
    const { group } = state;
    const isLatch = group.kind.startsWith("latch");
    const [next, clocked, clear, preset] = [
      isLatch ? "data_in" : "next_state",
      isLatch ? "enable" : "clocked_on",
      "clear",
      "preset",
    ].map((attribute) => this.functionOf(group, attribute, state));
    const clock = literalOf(clocked ?? constant(X));
    const usesState = [clear, preset].some(
      (control) => control && supportOf(control).some((index) => index < 0),
    );
    if (!next || !clock || clock.index < 0 || usesState) return undefined;
    const ifBoth = (attribute: string, unchanged: Expression): Expression => {
      const value = valueOf(group, attribute);
      return value === "n" ? unchanged : constant(value === "l" ? 0 : value === "h" ? 1 : X);
    };
    return {
      isLatch,
      next,
      clock: clock.index,
      isClockInverted: clock.isInverted,
      clear,
      preset,
      ifBoth: [
        ifBoth("clear_preset_var1", variable(STATE)),
        ifBoth("clear_preset_var2", not(variable(STATE))),
      ],
      scan: isLatch ? undefined : findScanPins(next, (pin) => this.isScanEnable(this.pins.all[pin].name)),
    };
  }

  /** Its test_cell group or its name marks it. */
  private isScanEnable(name: string): boolean {
    const isMarked = childrenOf(this.cell, "test_cell")
      .flatMap((test) => childrenOf(test, "pin"))
      .some((pin) => pin.names.includes(name) && valueOf(pin, "signal_type") === "test_scan_enable");
    return isMarked || SCAN_ENABLE_PIN.test(name);
  }

  private readClockGate(): ClockGate | undefined {
    if (!this.cell.attributes.has("clock_gating_integrated_cell")) return undefined;
    const [clock, output, enable, test] = ["clock", "out", "enable", "test"].map((role) =>
      this.pins.all.findIndex(({ group }) => isSet(group, `clock_gate_${role}_pin`)),
    );
    if (clock < 0 || output < 0 || enable < 0) return undefined;
    const enables = (test < 0 ? [enable] : [enable, test]).map(variable);
    return { clock, output, enable: combine("or", enables), testPin: test < 0 ? undefined : test };
  }
}
