import type { TransparentPath, PortPin } from "../../rtl/modules/transparent-path.js";
import { libraryLines, parseLibrary } from "../../rtl/modules/library-file.js";
import { builtInTemplates, Library } from "../../rtl/modules/library.js";
import { isTied } from "../../rtl/model/constants.js";
import type { Element } from "../../rtl/model/design.js";
import { checkOutputs, chunksOf, readText, writeFiles } from "../../circuit/io/files.js";
import { InputError, quote } from "../../circuit/io/input-error.js";
import { printJson, printTable, warn } from "../terminal/summaries.js";
import type { DesignFlags } from "./flags.js";
import { printRows } from "./in-out.js";
import { moduleTemplatesOf } from "./module-library.js";

export interface LibraryFlags extends Omit<DesignFlags, "library"> {
  readonly module?: string;
  readonly output?: string;
  readonly json?: boolean;
}

export async function library(files: readonly string[], flags: LibraryFlags): Promise<void> {
  checkOutputs(files, [flags.output]);
  if (flags.synth && files.length === 0)
    throw new InputError("no Verilog is given", "Name its files after --synth");
  const own = flags.synth
    ? await moduleTemplatesOf(files, flags)
    : files.flatMap((file) => parseLibrary(readText(file, warn), file));
  const templates = files.length > 0 ? own : builtInTemplates();
  const module = flags.module === undefined ? undefined : new Library(own, warn).find(flags.module);
  if (flags.module !== undefined && !module)
    throw new InputError(
      `no library has ${quote(flags.module)}`,
      "Give a type with its numbers, such as REG_8",
    );
  if (flags.output !== undefined)
    writeFiles([{ path: flags.output, content: chunksOf(libraryLines(templates)) }]);
  if (module) {
    const { name, kind, ports } = module;
    const mappings = transparentPathReports(module.transparentPaths);
    if (flags.json) return printJson({ name, kind, ports, mappings });
    printRows(
      ["Port", "Direction", "Role", "Bits"],
      ports.map((port) => [port.name, port.direction, port.role, `${port.width}`]),
      true,
    );
    printTable([TRANSPARENT_PATH_HEAD, ...mappings.map(transparentPathRow)]);
  } else if (flags.json)
    printJson({ modules: templates.map(({ name, ports, mappings }) => ({ name, ports, mappings })) });
  else
    console.log(
      flags.output === undefined ? [...libraryLines(templates)].join("\n") : `Wrote ${flags.output}`,
    );
}

export interface TransparentPathReport {
  readonly kind: string;
  readonly from: string;
  readonly to: string;
  readonly controls: readonly string[];
  readonly cycles: number;
}

export const TRANSPARENT_PATH_HEAD = ["Kind", "From", "To", "Controls", "Cycles"];

export const transparentPathRow = ({ kind, from, to, controls, cycles }: TransparentPathReport): string[] => [
  kind,
  from,
  to,
  controls.join(" ") || "-",
  `${cycles}`,
];

/** The ports of `element` go by their labels. */
export function transparentPathReports(
  transparentPaths: readonly TransparentPath[],
  element?: Element,
): TransparentPathReport[] {
  const labels = new Map(
    element?.ports.map(({ name, label }) => [name, label === "" ? element.name : label]),
  );
  const constants = new Set(
    element?.ports.filter((port) => port.label && isTied(port)).map(({ name }) => name),
  );
  const labelOf = (port: string): string => labels.get(port) ?? port;
  const textOf = (pins: readonly PortPin[]): string =>
    pinsText(pins.map(({ port, offset }) => ({ port: labelOf(port), offset })));
  return transparentPaths.map(
    ({ from, to, isSurjective, isInjective, isEachBitAlone, controls, cycles }) => ({
      kind: isEachBitAlone
        ? "bit by bit"
        : !isInjective
          ? "surjective"
          : !isSurjective
            ? "injective"
            : "bijective",
      from: textOf(from),
      to: textOf(to),
      controls: [...new Set(controls)].filter((port) => !constants.has(port)).map(labelOf),
      cycles,
    }),
  );
}

function pinsText(pins: readonly PortPin[]): string {
  const runs: { port: string; low: number; high: number }[] = [];
  for (const { port, offset } of pins) {
    const last = runs.at(-1);
    if (last?.port === port && last.high + 1 === offset) last.high = offset;
    else runs.push({ port, low: offset, high: offset });
  }
  return runs
    .map(({ port, low, high }) => `${port}(${high > low ? `${high}:` : ""}${low})`)
    .reverse()
    .join("");
}
