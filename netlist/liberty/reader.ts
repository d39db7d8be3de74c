import {
  INVERTED_STATE,
  STATE,
  type CellPort,
  type CellType,
  type ClockGate,
  type Direction,
  type Pin,
  type Storage,
} from "../design/cell-type.js";
import { bitNames } from "../design/design.js";
import {
  choose,
  combine,
  constant,
  literalOf,
  not,
  supportOf,
  truthTableOf,
  variable,
  X,
  type Expression,
} from "../../circuit/expression.js";
import { InputError, quote } from "../../circuit/io/input-error.js";
import { LIMITS } from "../../circuit/io/limits.js";
import { parseFunction } from "./function-parser.js";
import { parseGroups, type Group } from "./groups.js";

const DIRECTIONS: readonly string[] = ["input", "output", "inout"];
/** Cells with these are kept as black boxes. */
const NOT_MODELLED = ["statetable", "ff_bank", "latch_bank", "memory"];
const SCAN_ENABLE_PIN = /^(se|sce|te|scan_?en\w*)$/i;

export function parseLiberty(text: string, file: string): CellType[] {
  const libraries = parseGroups(text, file).filter(({ kind }) => kind === "library");
  if (libraries.length === 0)
    throw new InputError("the file holds no library", "Give a Liberty file in text form (.lib, not .db)", {
      file,
      line: 1,
    });
  const budget = { pins: LIMITS.nets };
  return libraries.flatMap((library) => {
    const busTypes = childrenOf(library, "type");
    return childrenOf(library, "cell").map((cell) => new CellReader(cell, busTypes, file, budget).read());
  });
}

function childrenOf({ groups }: Group, ...kinds: string[]): Group[] {
  return groups.filter(({ kind }) => kinds.includes(kind));
}

function isSet({ attributes }: Group, name: string): boolean {
  return attributes.get(name)?.toLowerCase() === "true";
}

class CellReader {
  /** Each pin's name, and the group that describes it. */
  private readonly pins: { name: string; group: Group }[] = [];
  private readonly ports: CellPort[] = [];
  private readonly indices = new Map<string, number>();
  private readonly states: Group[];

  constructor(
    private readonly cell: Group,
    private readonly busTypes: readonly Group[],
    private readonly file: string,
    private readonly budget: { pins: number },
  ) {
    this.states = childrenOf(cell, "ff", "latch");
    // Power pins go last, so that connection by position works without them.
    for (const group of [...childrenOf(cell, "pin", "bus", "bundle"), ...childrenOf(cell, "pg_pin")]) {
      if (group.kind === "bundle")
        for (const member of childrenOf(group, "pin")) this.addPorts(member, group);
      else this.addPorts(group, group);
    }
  }

  private addPorts(own: Group, outer: Group): void {
    const group =
      own === outer ? own : { ...own, attributes: new Map([...outer.attributes, ...own.attributes]) };
    if (
      group.kind !== "pg_pin" &&
      !DIRECTIONS.includes(group.attributes.get("direction")?.toLowerCase() ?? "")
    )
      return;
    for (const port of group.names) {
      const names = bitNames(port, group.kind === "bus" ? this.rangeOf(group) : undefined);
      if ((this.budget.pins -= names.length) < 0)
        throw new InputError(
          `the library has more than ${LIMITS.nets} pins`,
          "Leave some cells out",
          this.at(group),
        );
      const pins = names.map((name) => this.pins.push({ name, group }) - 1);
      names.forEach((name, at) => this.indices.set(name, pins[at]));
      this.ports.push({ name: port, pins: pins.reverse() });
    }
  }

  private rangeOf(bus: Group): [number, number] {
    const name = bus.attributes.get("bus_type");
    const type = [...childrenOf(this.cell, "type"), ...this.busTypes].find(({ names }) => names[0] === name);
    const [width, from = width - 1, to = 0] = ["bit_width", "bit_from", "bit_to"].map(
      (attribute) =>
        (type?.attributes.has(attribute) ? Number(type.attributes.get(attribute)) : undefined) as number,
    );
    if (Number.isInteger(from) && Number.isInteger(to) && Math.abs(from - to) < LIMITS.busWidth)
      return [from, to];
    throw new InputError(
      `bus ${quote(bus.names.join())} has no type of at most ${LIMITS.busWidth} bits`,
      "Check its bus_type",
      this.at(bus),
    );
  }

  read(): CellType {
    const { cell, states } = this;
    const clockGate = this.readClockGate();
    const isPlain = !clockGate && states.length <= 1 && childrenOf(cell, ...NOT_MODELLED).length === 0;
    const storage = isPlain && states.length === 1 ? this.readStorage(states[0]) : undefined;
    const isModelled = isPlain && (states.length === 0 || storage !== undefined);
    const area = Number(cell.attributes.get("area"));
    return {
      name: cell.names[0] ?? "",
      origin: "library",
      pins: this.pins.map(({ name, group }) => this.readPin(name, group, isModelled && group.kind === "pin")),
      ports: this.ports,
      storage,
      clockGate,
      area: Number.isFinite(area) ? area : undefined,
      isUsable:
        !isSet(cell, "dont_use") &&
        !isSet(cell, "pad_cell") &&
        !isSet(cell, "is_level_shifter") &&
        !isSet(cell, "is_isolation_cell"),
    };
  }

  private readPin(name: string, group: Group, isModelled: boolean): Pin {
    if (group.kind === "pg_pin")
      return {
        name,
        direction: "input",
        supply: /ground|pwell/.test(group.attributes.get("pg_type") ?? "") ? 0 : 1,
      };
    const direction = group.attributes.get("direction")?.toLowerCase() as Direction;
    if (direction === "input" || !isModelled) return { name, direction };
    return {
      name,
      direction,
      function: this.functionOf(group, "function"),
      isOff: this.functionOf(group, "three_state"),
    };
  }

  /** A name that is neither a pin nor the state is an inner node, whose value is not known. */
  private functionOf(group: Group, attribute: string): Expression | undefined {
    const text = group.attributes.get(attribute);
    const [state, inverted] = this.states[0]?.names ?? [];
    const lookUp = (name: string): Expression => {
      const index = name === state ? STATE : name === inverted ? INVERTED_STATE : this.indices.get(name);
      return index === undefined ? constant(X) : variable(index);
    };
    return text === undefined || text.trim() === "" ? undefined : parseFunction(text, lookUp, this.at(group));
  }

  /** Nothing for a cell that is not one state with one clock pin. */
  private readStorage(state: Group): Storage | undefined {
    const isLatch = state.kind === "latch";
    const next = this.functionOf(state, isLatch ? "data_in" : "next_state");
    const clock = literalOf(this.functionOf(state, isLatch ? "enable" : "clocked_on") ?? constant(X));
    const [clear, preset] = [this.functionOf(state, "clear"), this.functionOf(state, "preset")];
    const usesState = [clear, preset].some(
      (control) => control && supportOf(control).some((index) => index < 0),
    );
    if (!next || !clock || clock.index < 0 || usesState) return undefined;
    const ifBoth = (attribute: string, unchanged: Expression): Expression => {
      const value = state.attributes.get(attribute)?.toUpperCase();
      return value === "N" ? unchanged : constant(value === "L" ? 0 : value === "H" ? 1 : X);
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
      scan: isLatch ? undefined : this.findScanPins(next),
    };
  }

  /** A scan flip-flop chooses between two pins by a third, which its test_cell group or its name marks. */
  private findScanPins(next: Expression): Storage["scan"] {
    const support = supportOf(next);
    if (support.length !== 3 || support.some((index) => index < 0)) return undefined;
    const marked = childrenOf(this.cell, "test_cell")
      .flatMap((test) => childrenOf(test, "pin"))
      .find(({ attributes }) => attributes.get("signal_type") === "test_scan_enable")?.names[0];
    const enable = support.find(
      (pin) => this.pins[pin].name === marked || SCAN_ENABLE_PIN.test(this.pins[pin].name),
    );
    if (enable === undefined) return undefined;
    const [a, b] = support.filter((pin) => pin !== enable);
    return [
      { enable, input: a, data: b },
      { enable, input: b, data: a },
    ].find(
      ({ input, data }) =>
        truthTableOf(choose(variable(enable), variable(input), variable(data)), support) ===
        truthTableOf(next, support),
    );
  }

  private readClockGate(): ClockGate | undefined {
    if (!this.cell.attributes.has("clock_gating_integrated_cell")) return undefined;
    const [clock, output, enable, test] = ["clock", "out", "enable", "test"].map((role) =>
      this.pins.findIndex(({ group }) => isSet(group, `clock_gate_${role}_pin`)),
    );
    if (clock < 0 || output < 0 || enable < 0) return undefined;
    const enables = (test < 0 ? [enable] : [enable, test]).map(variable);
    return { clock, output, enable: combine("or", enables), testPin: test < 0 ? undefined : test };
  }

  private at({ line }: Group): { file: string; line: number } {
    return { file: this.file, line };
  }
}
