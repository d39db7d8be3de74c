import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import type { SubcircuitContent } from "../shared/subcircuit.js";

/** A byte offset into the kernel's memory. */
type Address = number;

/** As in worker/kernel/index.ts. */
interface KernelExports {
  readonly backtrackCount: { readonly value: number };
  readonly conflictCount: { readonly value: number };
  reserve(bytes: number): Address;
  setArguments(faults: Address, faultCount: number, values: Address, care: Address, cubeCount: number): void;
  setSearch(
    engine: number,
    decide: number,
    fit: number,
    cubes: number,
    aborts: number,
    climb: number,
    podemSteps: number,
  ): void;
  placeFaults(statuses: Address, used: number): number;
  refuteFault(fault: number): number;
  edgeCount(): number;
  beginTrace(mostEntries: number): void;
  traceLength(): number;
  traceAt(index: number): number;
  relaxPatterns(patterns: Address): void;
  simulateFaults(
    hasCare: boolean,
    enough: number,
    listed: number,
    detections: Address,
    patterns: Address,
  ): void;
  simulateResponses(hasCare: boolean, values: Address, care: Address): void;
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
  private readonly memory = new WebAssembly.Memory({ initial: FIRST_PAGES });

  constructor(content: SubcircuitContent) {
    const { kinds, faninStart, fanins, controllability, observability, inputCount, outputCount } = content;
    const arrays = [kinds, faninStart, fanins, controllability, observability];
    const host = {
      nodeCount: kinds.length,
      pinCount: fanins.length,
      inputCount,
      outputCount,
      checkIn: (): void => {
        if (performance.now() > this.deadline) throw new DeadlinePassed();
      },
      copyCircuit: (...addresses: Address[]): void =>
        arrays.forEach((array, at) => this.write(addresses[at], array)),
    };
    const abort = (message: Address, file: Address, line: number): never => {
      const text = this.stringAt(message);
      throw new Error(
        text === OUT_OF_MEMORY
          ? "The circuit's part does not fit the kernel's 4 GiB of memory. Use a larger K."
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
