import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import type { SubcircuitContent } from "../shared/subcircuit.js";
import type { Additions } from "../shared/tasks.js";
import { emptySet, fillKeyOf, INPUT_WORDS, PLANE_WORDS, writeFill } from "../shared/test-set.js";

/** A byte offset into the kernel's memory. */
type Address = number;

/** As in worker/kernel/index.ts. */
interface KernelExports {
  readonly backtrackCount: { readonly value: number };
  readonly conflictCount: { readonly value: number };
  reserve(bytes: number): Address;
  setArguments(faults: Address, faultCount: number, cubeCount: number): void;
  setSearch(
    engine: number,
    decide: number,
    fit: number,
    cubes: number,
    aborts: number,
    climb: number,
    podemSteps: number,
    work: number,
  ): void;
  placeFaults(statuses: Address, work: Address, primaryPercent: number, needsCareBits: boolean): number;
  additionsAddress(): Address;
  additionsLength(): number;
  refuteFault(fault: number): number;
  isFaultMasked(fault: number, conflictBudget: number): number;
  edgeCount(): number;
  beginTrace(mostEntries: number): void;
  traceLength(): number;
  traceAt(index: number): number;
  breedTests(statuses: Address, seed: number, patience: number, isThorough: boolean): void;
  breedFromGuesses(statuses: Address, guesses: Address, seed: number, patience: number): void;
  mergeFaults(patterns: Address, tries: number, conflicts: number): void;
  compareFaults(first: number, mostWork: number, rivals: Address): void;
  relaxPatterns(patterns: Address): void;
  simulateFaults(
    hasUnknownBits: boolean,
    firstBlock: number,
    blockCount: number,
    enough: number,
    listed: number,
    counts: Address,
    patterns: Address,
  ): void;
  simulateResponses(
    hasUnknownBits: boolean,
    firstBlock: number,
    blockCount: number,
    values: Address,
    known: Address,
  ): number;
  solveCnf(
    clauses: Address,
    length: number,
    model: Address,
    variables: number,
    conflictBudget: number,
  ): number;
}

type KernelArray = Uint8Array | Int32Array | Float32Array;

const FIRST_PAGES = 4;
const ALIGNMENT = 16;
/** Rows that lie this close are copied as one run, and a run this long by a call rather than a loop. */
const INPUTS_WORTH_A_CALL = 8;
/** An array or a string of the kernel has its size in bytes in the word before it. */
const SIZE_BYTES = 4;
/** What AssemblyScript says of a block that it cannot allocate. */
const OUT_OF_MEMORY = "Allocation too large";

let compiled: WebAssembly.Module | undefined;

export function kernelModule(): WebAssembly.Module {
  return (compiled ??= new WebAssembly.Module(
    readFileSync(createRequire(import.meta.url).resolve("#kernel")),
  ));
}

/** Threads that share one module also share the optimized code that any of them causes to be made. */
export function adoptKernelModule(module: WebAssembly.Module): void {
  compiled = module;
}

export class DeadlinePassed extends Error {}

/** The WebAssembly kernel, loaded with one subcircuit. */
export class KernelInstance {
  readonly exports: KernelExports;
  readonly outputCount: number;
  /** A time of `performance.now()` past which the current task throws a DeadlinePassed, and spoils this instance. */
  deadline = Infinity;
  /** What the current task works on. */
  set = emptySet(0, 0);
  private readonly memory = new WebAssembly.Memory({ initial: FIRST_PAGES });

  constructor(readonly content: SubcircuitContent) {
    const { kinds, faninStart, fanins, controllability, observability, inputCount, outputCount } = content;
    const { launches = new Int32Array() } = content;
    const arrays = [kinds, faninStart, fanins, controllability, observability, launches];
    const host = {
      nodeCount: kinds.length,
      pinCount: fanins.length,
      inputCount,
      outputCount,
      launchCount: launches.length,
      checkIn: this.checkIn.bind(this),
      copyBlock: this.copyBlock.bind(this),
      copyCircuit: (...addresses: Address[]): void =>
        arrays.forEach((array, at) => this.write(addresses[at], array)),
    };
    const abort = (message: Address, file: Address, line: number): never => {
      const text = this.stringAt(message);
      throw new Error(
        text === OUT_OF_MEMORY
          ? "The circuit does not fit the kernel's 4 GiB of memory. Test its blocks one by one."
          : `${text || "An assertion failed"} at ${this.stringAt(file)}:${line}`,
      );
    };
    const instance = new WebAssembly.Instance(kernelModule(), {
      host,
      env: { memory: this.memory, abort },
    });
    this.exports = instance.exports as unknown as KernelExports;
    this.outputCount = outputCount;
  }

  get byteLength(): number {
    return this.memory.buffer.byteLength;
  }

  checkIn(): void {
    if (performance.now() > this.deadline) throw new DeadlinePassed();
  }

  /** Copies the arrays in and calls `work` with their addresses; then copies those of `outputs` back. */
  call<Name extends string, Result>(
    arrays: Record<Name, KernelArray>,
    outputs: readonly NoInfer<Name>[],
    work: (addresses: Record<Name, Address>) => Result,
  ): Result {
    const names = Object.keys(arrays) as Name[];
    const sizes = names.map((name) => ALIGNMENT + Math.ceil(arrays[name].byteLength / ALIGNMENT) * ALIGNMENT);
    const addresses = {} as Record<Name, Address>;
    let next = this.exports.reserve(sizes.reduce((sum, size) => sum + size, 0)) >>> 0;
    names.forEach((name, at) => {
      addresses[name] = next + ALIGNMENT;
      this.write(addresses[name] - SIZE_BYTES, Int32Array.of(arrays[name].byteLength));
      this.write(addresses[name], arrays[name]);
      next += sizes[at];
    });
    const result = work(addresses);
    for (const name of outputs) bytesOf(arrays[name]).set(this.viewAt(addresses[name], arrays[name]));
    return result;
  }

  /** What the last task has added to cubes. */
  additions(): Additions {
    const { additionsAddress, additionsLength } = this.exports;
    return new Int32Array(this.memory.buffer, additionsAddress() >>> 0, additionsLength()).slice();
  }

  private copyBlock(block: number, inputsAt: Address, count: number, rowsAt: Address): void {
    const { blocks, seed, inputCount } = this.set;
    const inputs = new Int32Array(this.memory.buffer, inputsAt >>> 0, count);
    const rows = new Int32Array(this.memory.buffer, rowsAt >>> 0, INPUT_WORDS * inputCount);
    const words = blocks.at(block);
    const key = fillKeyOf(seed, block);
    if (words) copyRows(words, inputs, rows);
    else
      for (let at = 0; at < count; at++) {
        const start = INPUT_WORDS * inputs[at];
        writeFill(key, inputs[at], rows, start);
        for (let word = start + PLANE_WORDS; word < start + INPUT_WORDS; word++) rows[word] = 0;
      }
  }

  private stringAt(address: Address): string {
    if (address === 0) return "";
    const [bytes] = new Uint32Array(this.memory.buffer, address - SIZE_BYTES, 1);
    return Buffer.from(this.memory.buffer, address, bytes).toString("utf16le");
  }

  private write(address: Address, array: KernelArray): void {
    this.viewAt(address, array).set(bytesOf(array));
  }

  private viewAt(address: Address, { byteLength }: KernelArray): Uint8Array {
    return new Uint8Array(this.memory.buffer, address >>> 0, byteLength);
  }
}

function bytesOf({ buffer, byteOffset, byteLength }: KernelArray): Uint8Array {
  return new Uint8Array(buffer, byteOffset, byteLength);
}

function copyRows(block: Int32Array, inputs: Int32Array, rows: Int32Array): void {
  for (let first = 0, end = 1; first < inputs.length; first = end++) {
    while (end < inputs.length && inputs[end] - inputs[end - 1] <= INPUTS_WORTH_A_CALL) end++;
    const [from, to] = [INPUT_WORDS * inputs[first], INPUT_WORDS * (inputs[end - 1] + 1)];
    if (to - from >= INPUT_WORDS * INPUTS_WORTH_A_CALL) rows.set(block.subarray(from, to), from);
    else for (let word = from; word < to; word++) rows[word] = block[word];
  }
}
