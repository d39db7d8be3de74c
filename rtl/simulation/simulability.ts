// What a design must be like for one step to be one cycle of one clock.
import type { Warn } from "../../circuit/io/text.js";
import { InputError, quote } from "../../circuit/io/input-error.js";
import { portNamed, type NetBit, type Clock, type RtlDesign, type Element } from "../model/design.js";

export function checkSimulable(design: RtlDesign, warn: Warn): void {
  const inputOf = new Map(design.inputs.flatMap(({ name, bits }) => bits.map((bit) => [bit, name])));
  const clocks = new Set<NetBit>();
  let rising: boolean | undefined;
  for (const element of design.elements) {
    const refuse = (problem: string, remedy: string): InputError =>
      new InputError(`${quote(nameOf(element))} ${problem}`, remedy, element.at ?? { file: design.file });
    const { behaviour, type } = element;
    if (!behaviour) {
      const remedy = type.startsWith("$")
        ? "Have Yosys map it to simpler cells, as with techmap"
        : "Give Yosys its source";
      throw refuse(`is a ${quote(type)}, whose behaviour is not known`, remedy);
    }
    if (behaviour.kind === "memory" && behaviour.firstAddress < 0n)
      throw refuse("has negative addresses", "Number its cells from 0 or above");
    for (const clock of clocksOf(element)) {
      const [bit] = portNamed(element, clock.port).bits;
      if (!inputOf.has(bit))
        throw refuse("has a clock that is not an input of the design", "Use an enable instead");
      if (clock.rising !== (rising ??= clock.rising))
        throw refuse("takes the other clock edge than the rest", "Use one edge: a step is a whole cycle");
      clocks.add(bit);
    }
  }
  const names = [...new Set([...clocks].map((bit) => quote(inputOf.get(bit) ?? "")))].join(", ");
  if (clocks.size > 1) warn(`${design.file}: the clocks ${names} all tick together, once in each step.`);
  const readsClock = ({ ports }: Element): boolean =>
    ports.some(({ role, bits }) => role !== "clock" && bits.some((bit) => clocks.has(bit)));
  if (design.elements.some(readsClock))
    warn(`${design.file}: logic reads the clock ${names}, and will see it as 0.`);
}

function nameOf({ name, behaviour }: Element): string {
  return (behaviour?.kind === "register" && behaviour.label) || name;
}

function clocksOf({ behaviour }: Element): Clock[] {
  const clocked =
    behaviour?.kind === "memory" ? behaviour.writes : behaviour?.kind === "register" ? [behaviour] : [];
  return clocked.flatMap(({ clock }) => clock ?? []);
}
