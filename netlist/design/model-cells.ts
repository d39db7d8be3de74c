import {
  and,
  constant,
  invertedIf,
  literalOf,
  substitute,
  supportOf,
  truthTableOf,
  variable,
  variablesOf,
  X,
  type Expression,
  type Ternary,
} from "../../circuit/expression.js";
import { InputError } from "../../circuit/io/input-error.js";
import { plainFormOf } from "./cell-gates.js";
import {
  isOpaque,
  scalarType,
  STATE,
  type CellType,
  type ClockGate,
  type Pin,
  type Storage,
} from "./cell-type.js";
import { FIRST_NET, OPEN, type Cell, type Design } from "./design.js";
import { flatten } from "./flatten.js";
import type { ModuleDefinition } from "./hierarchy.js";
import { findScanPins, SCAN_ENABLE_PIN } from "./scan-pins.js";
import { supplyOf } from "./supplies.js";
import { pinAt, Wiring } from "./wiring.js";

// A foundry's Verilog model as the cell that it stands for, with faults on its pins only.

/** A larger model is a block, and is flattened. */
const MOST_GATES = 200;
const MOST_OPERANDS = 1000;
/** Without a Liberty file, only their names tell the cells that are not meant for logic. */
const SPECIAL = /lpflow|iso|lsbuf|level|probe|macro|sleep|retain/i;

class NoCell extends Error {}

/** The cells that these models describe. A model that is no single gate, flip-flop, latch or clock gate is left out. */
export function cellsOfModels(
  models: readonly ModuleDefinition[],
  modules: ReadonlyMap<string, ModuleDefinition>,
): CellType[] {
  // A model that others are built on is no cell that a netlist could have.
  const bases = new Set(models.flatMap(({ uses }) => uses));
  const catalogue = { modules, library: new Map(), blackBoxes: new Set<string>() };
  return models.flatMap((model) => {
    try {
      const type = new ModelReader(flatten(model, catalogue, () => undefined)).read();
      return { ...type, isUsable: !bases.has(type.name) && !SPECIAL.test(type.name) };
    } catch (error) {
      if (error instanceof NoCell || error instanceof InputError) return [];
      throw error;
    }
  });
}

class ModelReader {
  private readonly wiring: Wiring;
  /** By net. One that is being worked out has no value yet. */
  private readonly values = new Map<number, Expression | undefined>();
  private stored?: Cell;

  constructor(private readonly design: Design) {
    if (design.cells.length > MOST_GATES || design.ports.some(({ range }) => range)) throw new NoCell();
    this.wiring = new Wiring(design);
    design.ports.forEach(({ name, nets: [net], direction }, pin) => {
      const supply = supplyOf(name);
      if (direction !== "output" && net >= FIRST_NET)
        this.values.set(net, supply === undefined ? variable(pin) : constant(supply));
    });
  }

  read(): CellType {
    const { name, ports } = this.design;
    const pins = ports.map(({ name, direction, nets: [net] }): Pin => {
      const supply = direction === "output" ? undefined : supplyOf(name);
      const isDriven =
        direction === "output" || (supply === undefined && this.wiring.driversOf(net).length > 0);
      return isDriven ? { name, direction, ...this.outputOn(net) } : { name, direction: "input", supply };
    });
    const storage = this.stored && this.storageOf(this.stored, pins);
    const clockGate = storage && clockGateOf(storage, pins);
    const type = scalarType({ name, origin: "library", pins, storage });
    if (!clockGate) return type;
    return {
      ...type,
      pins: pins.map((pin) => ({ ...pin, function: undefined })),
      storage: undefined,
      clockGate,
    };
  }

  private outputOn(net: number): Pick<Pin, "function" | "isOff"> {
    const [driver, another] = this.wiring.driversOf(net);
    const { function: value, isOff } = driver ? pinAt(driver) : {};
    if (another) throw new NoCell();
    if (!value || !isOff) return { function: plainFormOf(this.valueOf(net)) };
    return { function: this.inCell(driver.cell, value), isOff: this.inCell(driver.cell, isOff) };
  }

  /** An expression over a primitive's pins as one over the model's. */
  private inCell({ nets }: Cell, expression: Expression): Expression {
    const value = substitute(expression, (pin) => (pin < 0 ? variable(pin) : this.valueOf(nets[pin])));
    if (variablesOf(value).length > MOST_OPERANDS) throw new NoCell();
    return plainFormOf(value);
  }

  private valueOf(net: number): Expression {
    if (net < FIRST_NET) return constant(net === OPEN ? X : (net as Ternary));
    const known = this.values.get(net);
    if (known) return known;
    const [driver] = this.wiring.driversOf(net);
    if (!driver) return constant(X);
    const { cell } = driver;
    const { function: own, isOff } = pinAt(driver);
    if (this.values.has(net) || !own || isOff || isOpaque(cell.type)) throw new NoCell();
    if (cell.type.storage && (this.stored ??= cell) !== cell) throw new NoCell();
    this.values.set(net, undefined);
    const value = this.inCell(cell, own);
    this.values.set(net, value);
    return value;
  }

  private storageOf(cell: Cell, pins: readonly Pin[]): Storage {
    const inner = cell.type.storage as Storage;
    const clock = literalOf(this.inCell(cell, variable(inner.clock)));
    const next = this.inCell(cell, inner.next);
    const [clear, preset] = [inner.clear, inner.preset]
      .map((control) => control && this.inCell(cell, control))
      .map((control) => (control === constant(0) ? undefined : control));
    const usesState = [clear, preset].some((control) => control && supportOf(control).includes(STATE));
    if (!clock || clock.index < 0 || usesState) throw new NoCell();
    const scan = inner.isLatch
      ? undefined
      : findScanPins(next, (pin) => SCAN_ENABLE_PIN.test(pins[pin].name));
    return {
      ...inner,
      next,
      clear,
      preset,
      scan,
      clock: clock.index,
      isClockInverted: clock.isInverted !== inner.isClockInverted,
    };
  }
}

/** A latch that is open while the clock is low, and an AND of it and the clock. */
function clockGateOf(
  { isLatch, isClockInverted, clock, next }: Storage,
  pins: readonly Pin[],
): ClockGate | undefined {
  const output = pins.findIndex((pin) => pin.function);
  const value = pins[output].function ?? constant(X);
  const gated = [clock, STATE];
  const table = supportOf(value).every((pin) => gated.includes(pin)) ? truthTableOf(value, gated) : undefined;
  const isInverted = [false, true].find(
    (inverts) => table === truthTableOf(and(variable(clock), invertedIf(inverts, variable(STATE))), gated),
  );
  if (!isLatch || !isClockInverted || isInverted === undefined) return undefined;
  const testPin = supportOf(next).find((pin) => SCAN_ENABLE_PIN.test(pins[pin]?.name ?? ""));
  return { clock, output, enable: invertedIf(isInverted, next), testPin };
}
