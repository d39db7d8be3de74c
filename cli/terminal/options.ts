import { InvalidArgumentError, Option } from "commander";
import { InputError } from "../../circuit/io/input-error.js";

export function wholeNumber(text: string): number {
  if (!/^\d+$/.test(text)) throw new InvalidArgumentError("Give a whole number.");
  return Number(text);
}

export function decimalNumber(text: string): number {
  if (!/^(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text))
    throw new InvalidArgumentError("Give a number such as 0.25 or 60.");
  return Number(text);
}

export function decimalOption(flags: string, description: string): Option {
  return new Option(flags, description).argParser(decimalNumber);
}

export function numberOption(flags: string, description: string): Option {
  return new Option(flags, description).argParser(wholeNumber);
}

export const seedOption = (): Option => numberOption("--seed <n>", "seed of all random choices").default(1);
export const threadsOption = (): Option =>
  numberOption("--threads <n>", "threads; they never change the result (default: one per core)");
export const faultsOption = (): Option =>
  new Option("--faults <file>", 'only the faults in this list: "n1 /0", "sa0 u1/A" or a faults.csv');
export const jsonOption = (): Option => new Option("--json", "print one JSON object instead of the summary");
export const quietOption = (): Option => new Option("-q, --quiet", "show no progress");
export const outputOption = (): Option =>
  new Option("-o, --output <dir>", "folder for the result files").default("faultmesh-out");
export const detachOption = (): Option =>
  new Option("--detach", "on a cluster: print the job's id and leave");

export function requireCluster(): never {
  throw new InputError("--detach needs a cluster", "Add --coordinator HOST:PORT");
}

export const netlistOutputOption = (): Option =>
  new Option("-o, --output <file>", "a .bench, .v or .blif file").makeOptionMandatory();

/** Of a command's arguments, the last is the patterns. */
export function splitPatternFile(files: readonly string[]): [netlists: string[], patterns: string] {
  if (files.length < 2)
    throw new InputError("the patterns are missing", "Give a netlist, and then a pattern file");
  return [files.slice(0, -1), files[files.length - 1]];
}

/** Parses an option that may be given several times. */
export const repeated = (value: string, earlier: readonly string[] = []): string[] => [...earlier, value];

/** The same for names that may also be given with commas between them. */
export function commaList(names: string, earlier: readonly string[] = []): string[] {
  return [...earlier, ...names.split(",").map((name) => name.trim())];
}
