// Makes elements of a Yosys memory: the memory itself, and a register for each clocked read port.
import {
  ZERO,
  type NetBit,
  type Clock,
  type Element,
  type ReadPort,
  type WritePort,
} from "../model/design.js";
import {
  blend,
  constant,
  equal,
  portValue,
  resize,
  select,
  type WordExpression,
} from "../model/expression.js";
import { ElementBuilder, type FlatCell } from "./cell.js";
import type { MemoryDescription, MemoryPort, MemoryRead } from "./memory-ports.js";

export interface MemoryContext {
  readonly name: string;
  /** One of the cells that describe it. */
  readonly cell: FlatCell;
  newBits(width: number): NetBit[];
  labelOf(bits: readonly NetBit[]): string | undefined;
}

export function memoryElements(memory: MemoryDescription, context: MemoryContext): Element[] {
  const builder = new ElementBuilder(context.cell, context.name);
  const registers: Element[] = [];
  const reads = memory.reads.map((read, index): ReadPort => {
    const output = `RD_DATA${index}`;
    const address = builder.input(`RD_ADDR${index}`, "control", read.address);
    const cellBits = read.clock ? context.newBits(memory.width) : read.data;
    builder.output(output, cellBits);
    if (read.clock) registers.push(readRegister(memory, index, cellBits, context));
    return { address, output };
  });
  const writes = memory.writes.map((write, index): WritePort => ({
    ...writeInputs(builder, write, index),
    clock: clockInput(builder, `WR_CLK${index}`, write),
  }));
  return [builder.build("memory", { ...memory, kind: "memory", reads, writes }, "$mem"), ...registers];
}

function writeInputs(builder: ElementBuilder, write: MemoryPort, index: number): WritePort {
  return {
    address: builder.input(`WR_ADDR${index}`, "control", write.address),
    data: builder.input(`WR_DATA${index}`, "data", write.data),
    mask: resize(builder.input(`WR_EN${index}`, "control", write.enable), write.data.length),
  };
}

function clockInput(builder: ElementBuilder, port: string, { clock }: MemoryPort): Clock | undefined {
  if (!clock) return undefined;
  builder.input(port, "clock", [clock.bit]);
  return { port, rising: clock.rising };
}

function readRegister(
  { reads, writes, width }: MemoryDescription,
  index: number,
  cellBits: readonly NetBit[],
  context: MemoryContext,
): Element {
  const read: MemoryRead = reads[index];
  const builder = new ElementBuilder(context.cell, `${context.name}$read${index}`);
  const stored = portValue("Q", width);
  const resetBy = (
    port: string,
    reset: MemoryRead["asynchronousReset"],
    otherwise: WordExpression,
  ): WordExpression =>
    reset.bit === ZERO
      ? otherwise
      : select(builder.input(port, "control", [reset.bit]), constant(reset.value, width), otherwise);
  const enabled = (value: WordExpression): WordExpression =>
    select(builder.input("EN", "control", read.enable), value, stored);

  let data = builder.input("D", "data", cellBits);
  writes.forEach((write, at) => {
    if (!read.seesWrite(write.id)) return;
    const written = writeInputs(builder, write, at);
    const collides = equal(written.address, builder.input("RD_ADDR", "control", read.address));
    data = blend(select(collides, written.mask, constant(0n)), written.data, data);
  });
  const loaded = read.reset.needsEnable
    ? enabled(resetBy("SRST", read.reset, data))
    : resetBy("SRST", read.reset, enabled(data));
  const shown = resetBy("ARST", read.asynchronousReset, stored);
  const behaviour = {
    kind: "register",
    output: "Q",
    next: resetBy("ARST", read.asynchronousReset, loaded),
    asynchronous: shown === stored ? undefined : shown,
    initial: read.initial,
    clock: clockInput(builder, "CLK", read),
    label: context.labelOf(read.data),
  } as const;
  builder.output("Q", read.data);
  return builder.build("register", behaviour, "$dffe");
}
