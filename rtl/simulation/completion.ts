import { readdirSync } from "node:fs";
import type { Catalog } from "./catalog.js";
import { ALIASES, commandNamed, COMMANDS } from "./commands.js";
import { RADIXES } from "./value.js";
import { asWord } from "./words.js";

export interface Completion {
  /** The unfinished word at the end of the line. */
  readonly stem: string;
  readonly choices: readonly string[];
}

export function complete(line: string, catalog: Catalog): Completion {
  const words = line.trimStart().split(/\s+/);
  const last = words.pop() ?? "";
  const inCondition = words.includes("until");
  const stem = inCondition ? last.replace(/^.*[(!~&|=<>]/, "") : last;
  const candidates = inCondition
    ? [...catalog.registers.keys(), ...catalog.signals.keys(), "time"]
    : candidatesAfter(words, stem, catalog);
  const choices = [...new Set(candidates)].filter((name) => name.startsWith(stem));
  return { stem, choices: choices.map(asWord).sort() };
}

function candidatesAfter(
  [name, ...given]: readonly string[],
  stem: string,
  catalog: Catalog,
): Iterable<string> {
  if (name === undefined) return [...COMMANDS.keys(), ...ALIASES.keys()];
  const usage = commandNamed(name)?.usage ?? "";
  const wanted = usage.split(" ")[given.length] ?? "";
  if (wanted.includes("FILE")) return pathsBeside(stem);
  if (wanted === "SIGNAL") return catalog.signals.keys();
  if (wanted === "REGISTER") return catalog.registers.keys();
  if (wanted === "MEMORY") return catalog.memories.keys();
  if (wanted === "INPUT") return catalog.inputs.keys();
  if (!wanted.startsWith("[")) return [];
  if (usage.includes("until")) return ["until"];
  return usage.includes("FORMAT") ? RADIXES : [];
}

function pathsBeside(path: string): string[] {
  const folder = path.slice(0, path.lastIndexOf("/") + 1);
  try {
    const entries = readdirSync(folder || ".", { withFileTypes: true });
    return entries.map((entry) => `${folder}${entry.name}${entry.isDirectory() ? "/" : ""}`);
  } catch {
    return [];
  }
}
