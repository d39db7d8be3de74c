// A simulation as VCD: while it runs, or afterwards from its history.
import { VcdWriter } from "../../netlist/markup/vcd-writer.js";
import { cellOf, type Probe } from "./catalog.js";
import type { History } from "./history.js";
import type { Observer, Simulator } from "./simulator.js";
import type { Slot } from "./slots.js";
import type { MemoryAddress, SparseMemory } from "./sparse-memory.js";
import type { Value } from "./value.js";

/** The probes are the writer's variables, in order. `someOf` picks from a memory that is too large to list. */
function startDump(
  { catalog, memories }: Simulator,
  someOf: (memory: SparseMemory) => MemoryAddress[],
): { writer: VcdWriter; probes: Probe[] } {
  const cells = memories.flatMap((memory) =>
    (memory.listedAddresses() ?? someOf(memory)).map((address) => cellOf(memory, address)),
  );
  const scopes = [
    { name: "signals", type: "wire", variables: [...catalog.signals.values()] },
    { name: "registers", type: "reg", variables: [...catalog.registers.values()] },
    { name: "memories", type: "reg", variables: cells },
  ] as const;
  return {
    writer: new VcdWriter(scopes),
    probes: scopes.flatMap(({ variables }): readonly Probe[] => variables),
  };
}

/** Writes each step as it is done, and keeps nothing. It starts before the first step. */
export class VcdStream implements Observer {
  readonly writer: VcdWriter;
  private readonly probes: readonly Probe[];
  private readonly variablesOfSlot: number[][];
  private readonly variablesOfCells = new Map<SparseMemory, Map<MemoryAddress, number>>();

  constructor(private readonly simulator: Simulator) {
    ({ writer: this.writer, probes: this.probes } = startDump(simulator, () => []));
    this.variablesOfSlot = simulator.values.map(() => []);
    for (const memory of simulator.memories) this.variablesOfCells.set(memory, new Map());
    this.probes.forEach((probe, variable) => {
      if ("slot" in probe) this.variablesOfSlot[probe.slot].push(variable);
      else this.variablesOfCells.get(probe.memory)?.set(probe.address, variable);
    });
    simulator.observer = this;
  }

  /** Call it after each step. */
  stepped(): void {
    const { simulator } = this;
    if (simulator.steps === 1)
      this.probes.forEach((probe, variable) => this.writer.change(0, variable, simulator.valueOf(probe)));
  }

  slotChanged(slot: Slot, value: Value): void {
    for (const variable of this.variablesOfSlot[slot])
      this.writer.change(this.simulator.time, variable, value);
  }

  cellChanged(memory: SparseMemory, address: MemoryAddress, value: Value): void {
    const variable = this.variablesOfCells.get(memory)?.get(address);
    if (variable !== undefined) this.writer.change(this.simulator.time, variable, value);
  }

  memoryFilled(memory: SparseMemory): void {
    for (const address of memory.listedAddresses() ?? []) this.cellChanged(memory, address, memory.rest);
  }

  /** All that has not been taken from the writer. */
  end(): string[] {
    if (this.simulator.steps > 0) this.writer.stamp(this.simulator.time);
    return this.writer.takeAll();
  }
}

export function* vcdOfHistory(simulator: Simulator, history: History): Generator<string> {
  const { writer, probes } = startDump(simulator, (memory) => history.addressesUsed(memory));
  const { time: end } = simulator;
  const traces = probes.map((probe) => history.traceOf(probe));
  // Each variable waits under the time of its next change.
  const changes = traces.map((trace) => trace.changeAt(0));
  const due = new Map([[0, [...traces.keys()]]]);
  for (let time = 0; time <= end && due.size > 0; time++) {
    for (const variable of due.get(time) ?? []) {
      const trace = traces[variable];
      writer.change(time, variable, trace.valueAfter(changes[variable]++));
      if (changes[variable] >= trace.length) continue;
      const next = trace.timeOf(changes[variable]);
      const waiting = due.get(next);
      if (waiting) waiting.push(variable);
      else due.set(next, [variable]);
    }
    if (due.delete(time)) yield* writer.take();
  }
  writer.stamp(end);
  yield* writer.takeAll();
}
