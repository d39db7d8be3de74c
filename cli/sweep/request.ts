import { statSync } from "node:fs";
import { isAbsolute, join, normalize } from "node:path";
import { globSync } from "tinyglobby";
import type { Partitioner } from "../../atpg/partition/partition.js";
import { planRows, resolveSpec, type SweepSpec } from "../../atpg/sweep/plan.js";
import { checkWritable } from "../../circuit/io/files.js";
import { NETLIST_EXTENSIONS } from "../../netlist/formats/netlist-format.js";
import type { StoredSource } from "../../netlist/netlist-paths.js";
import { InputError } from "../../circuit/io/input-error.js";
import { loadSource, type NetlistFlags } from "../files/netlist-input.js";
import type { SweepConfig } from "./config.js";

export interface SweepFlags extends SweepConfig, NetlistFlags {
  readonly output: string;
  readonly config?: string;
  readonly fresh?: boolean;
  readonly threads?: number;
  readonly coordinator?: string;
  readonly detach?: boolean;
  readonly json?: boolean;
  readonly quiet?: boolean;
}

export interface SweepRequest {
  readonly spec: SweepSpec;
  readonly sources: StoredSource;
}

/** A folder that has .bench files may hold the same circuits in other formats too. A .json file is seldom a netlist. */
const NETLISTS_IN_FOLDER = [
  ["bench"],
  NETLIST_EXTENSIONS.filter((extension) => !["json", "vh"].includes(extension)),
].map((extensions) => extensions.flatMap((extension) => [`*.${extension}`, `*.${extension}.gz`]));
/** The rows of the paper's Table 1, and our own method. */
const COMPARED: readonly Partitioner[] = ["input", "sa", "ts", "ga", "msats", "multilevel"];

export async function readRequest(netlists: readonly string[], flags: SweepFlags): Promise<SweepRequest> {
  const config = flags.config === undefined ? {} : (await import("./config.js")).readConfig(flags.config);
  const spec = specOf({ ...config, ...flags });
  const files = [...new Set((netlists.length > 0 ? netlists : (config.netlists ?? [])).flatMap(filesOf))];
  planRows(spec, files);
  checkWritable(flags.output);
  return { spec, sources: await loadSource(files, flags) };
}

function specOf({ partitioner, engine, seed, partitionOnly, paper, ...rest }: SweepConfig): SweepSpec {
  const common = { ...rest, engines: engine, seeds: seed };
  if (paper)
    return resolveSpec({
      schedule: "full",
      ...common,
      comparedPartitioners: partitioner ?? COMPARED,
      partitioners: ["msats"],
    });
  return resolveSpec(
    partitionOnly
      ? { ...common, comparedPartitioners: partitioner ?? COMPARED }
      : { ...common, partitioners: partitioner },
  );
}

function filesOf(path: string): string[] {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (stats && !stats.isDirectory()) return [normalize(path)];
  const found = stats
    ? netlistsIn(path)
    : globSync(path, { absolute: isAbsolute(path), expandDirectories: false }).map(normalize);
  if (found.length === 0)
    throw new InputError(stats ? "the folder holds no netlist" : "no file has this name", "Check the path", {
      file: path,
    });
  return found.sort(new Intl.Collator("en", { numeric: true }).compare);
}

function netlistsIn(folder: string): string[] {
  const lists = NETLISTS_IN_FOLDER.map((patterns) =>
    globSync(patterns, { cwd: folder, caseSensitiveMatch: false }),
  );
  return (lists.find(({ length }) => length > 0) ?? []).map((name) => join(folder, name));
}
