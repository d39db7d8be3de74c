import type { Bit } from "../../circuit/expression.js";
import type { CellType, Pin } from "./cell-type.js";
import { FIRST_NET } from "./design.js";
import { pinAt, type Wiring } from "./wiring.js";

const POWER = /^(v[dc][dc]\w*|[ad]vdd\w*|(lowl)?vpwr\w*|kapwr|vpb|vnw|vbp)$/i;
const GROUND = /^([ad]?vss\w*|v?gnd\w*|vnb|vpw|vbn)$/i;

/** The level of a pin or a port that is named like a supply. */
export function supplyOf(name: string): Bit | undefined {
  if (POWER.test(name)) return 1;
  return GROUND.test(name) ? 0 : undefined;
}

const poweredTypes = new WeakMap<CellType, Map<string, CellType>>();

/** The type with those of these pins that are supplies. Layout tools connect some that many libraries do not list. */
export function withPowerPins(type: CellType, pins: readonly (string | undefined)[]): CellType {
  const names = pins.filter(
    (name): name is string =>
      name !== undefined && supplyOf(name) !== undefined && !type.ports.some((port) => port.name === name),
  );
  if (names.length === 0) return type;
  const variants = poweredTypes.get(type) ?? new Map<string, CellType>();
  const powered = variants.get(names.join()) ?? {
    ...type,
    pins: [...type.pins, ...names.map((name): Pin => ({ name, direction: "input", supply: supplyOf(name) }))],
    ports: [...type.ports, ...names.map((name, at) => ({ name, pins: [type.pins.length + at] }))],
  };
  poweredTypes.set(type, variants.set(names.join(), powered));
  return powered;
}

/** The inputs that power the cells, by net, with their levels. One that nothing reads goes by its name. */
export function findSupplyInputs(wiring: Wiring): Map<number, Bit> {
  const levels = new Map<number, Bit>();
  for (const { name, net, port } of wiring.inputs) {
    const readers = wiring.readersOf(net);
    const votes = [0, 0];
    for (const reader of readers) {
      const { supply } = pinAt(reader);
      if (supply !== undefined) votes[supply]++;
    }
    const isIdle = readers.length === 0 && !port.range && !wiring.outputs.some((bit) => bit.net === net);
    const level = votes[0] + votes[1] > 0 ? (Number(votes[1] > votes[0]) as Bit) : undefined;
    const found = level ?? (isIdle && wiring.design.library.size > 0 ? supplyOf(name) : undefined);
    if (found !== undefined && net >= FIRST_NET) levels.set(net, found);
  }
  return levels;
}
