import type { Circuit } from "../../circuit/circuit.js";
import { chunksOf, type OutputFile } from "../../circuit/io/files.js";
import {
  hmetisHypergraphLines,
  hmetisPartitionLines,
  partitionJson,
  type SavedPartition,
} from "../../netlist/lists/partition-file.js";
import { buildHypergraph, numberGates } from "./hypergraph.js";

/** Where to save a partition, in each format that is wanted. */
export interface PartitionPaths {
  readonly json?: string;
  readonly hmetis?: string;
  /** The circuit as an hMETIS hypergraph, its vertices in the order of the `hmetis` file's lines. */
  readonly hypergraph?: string;
}

export function partitionFiles(
  circuit: Circuit,
  parts: Int32Array,
  saved: SavedPartition,
  { json, hmetis, hypergraph }: PartitionPaths,
): OutputFile[] {
  const files: OutputFile[] = [];
  if (json !== undefined) files.push({ path: json, content: [partitionJson(saved)] });
  if (hmetis !== undefined)
    files.push({ path: hmetis, content: chunksOf(hmetisPartitionLines(circuit, parts)) });
  if (hypergraph !== undefined) {
    const nets = buildHypergraph(circuit, numberGates(circuit)).gatesOfNets;
    files.push({ path: hypergraph, content: chunksOf(hmetisHypergraphLines(circuit, nets)) });
  }
  return files;
}
