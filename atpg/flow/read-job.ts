import type { Circuit } from "../../circuit/circuit.js";
import { parseFaultList } from "../../netlist/lists/fault-file.js";
import { parsePartitionFile } from "../../netlist/lists/partition-file.js";
import { InputError } from "../../circuit/io/input-error.js";
import { partitionOf } from "../partition/partition.js";
import type { Job } from "./generate-tests.js";
import { resolveSettings, type Settings } from "./settings.js";

export type Source = [text: string, file: string];

/** A run's job from its options, its fault list and its saved partition. */
export function readJob(
  circuit: Circuit,
  options: Partial<Settings>,
  sources: { readonly faults?: Source; readonly partition?: Source },
): Job {
  const partition =
    sources.partition && partitionOf(circuit, parsePartitionFile(...sources.partition, circuit));
  const k = partition?.sizes.length ?? options.k;
  if (sources.partition && k !== (options.k ?? k)) {
    throw new InputError(`it has ${k} parts, but K is ${options.k}`, "Leave -k out", {
      file: sources.partition[1],
    });
  }
  const faults = sources.faults && parseFaultList(...sources.faults, circuit);
  const settings = resolveSettings(circuit, { ...options, k });
  // For a run K is only a means, so one K can serve a whole suite of circuits, the smallest too.
  return {
    circuit,
    faults,
    partition,
    settings: { ...settings, k: Math.min(settings.k, Math.max(circuit.gateCount, 1)) },
  };
}
