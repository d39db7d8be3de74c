import { InputError, quote, type SourceLocation } from "../../circuit/io/input-error.js";
import type { CellType } from "./cell-type.js";
import { CONSTANT_NAMES, type Cell, type Port } from "./design.js";

// What the readers of hierarchical formats give: modules broken down to single bits, with nets numbered as in a design.

export interface Connection {
  /** By position if it has none. */
  readonly port?: string;
  /** Least significant first; none if the port is left open. */
  readonly nets: readonly number[];
}

/** Of a module, a library cell or a black box: which, is only known once all files are read. */
export interface Instance {
  readonly name: string;
  readonly type: string;
  readonly connections: readonly Connection[];
  readonly parameters?: ReadonlyMap<string | number, number>;
  readonly at: SourceLocation;
}

export class ModuleBody {
  readonly netNames = [...CONSTANT_NAMES];
  readonly ports: Port[] = [];
  /** In file order, which is the order of the flip-flops' pattern bits. */
  readonly contents: (Cell | Instance)[] = [];
  /** Pairs of nets that are one. */
  readonly aliases: [number, number, SourceLocation][] = [];

  constructor(
    readonly name: string,
    readonly at: SourceLocation,
  ) {}
}

/** A module whose content is worked out only when it is needed. */
export interface ModuleDefinition {
  readonly name: string;
  readonly at: SourceLocation;
  /** The types of its instances. */
  readonly uses: readonly string[];
  /** Whether the file says that it is the top module. */
  readonly isTop?: boolean;
  /** Whether it has ports and nothing else. */
  readonly isEmpty: boolean;
  readonly isBehavioural?: boolean;
  /** Whether it is marked as the model of a cell. */
  readonly isCell?: boolean;
  /** Set if it is just a flip-flop or a user-defined primitive, and so a cell and no level of the hierarchy. */
  readonly cellType?: CellType;
  portsFor(parameters?: Instance["parameters"]): readonly Port[];
  bodyFor(parameters?: Instance["parameters"]): ModuleBody;
}

/** For formats without parameters. */
export function definitionOf(body: ModuleBody, isTop = false): ModuleDefinition {
  return {
    name: body.name,
    at: body.at,
    uses: body.contents.flatMap(({ type }) => (typeof type === "string" ? [type] : [])),
    isTop,
    isEmpty: body.contents.length + body.aliases.length === 0,
    portsFor: () => body.ports,
    bodyFor: () => body,
  };
}

const MOST_MODULES_SHOWN = 8;

/** The module of that name, or else the one marked as top, or else the only one that no other uses. */
export function chooseTop(
  modules: readonly ModuleDefinition[],
  name: string | undefined,
  file: string,
): ModuleDefinition {
  if (modules.length === 0)
    throw new InputError("the file holds no module", "Check that it is the right file", { file, line: 1 });
  const used = new Set(modules.flatMap((module) => module.uses.filter((type) => type !== module.name)));
  const unused = modules.filter((module) => !used.has(module.name));
  const narrowed = (
    list: readonly ModuleDefinition[],
    keep: (module: ModuleDefinition) => unknown,
  ): readonly ModuleDefinition[] => (list.some(keep) ? list.filter(keep) : list);
  const designs = narrowed(
    unused.length > 0 ? unused : modules.slice(0, 1),
    ({ isEmpty, cellType }) => !isEmpty && !cellType,
  );
  const roots = narrowed(designs, ({ isTop }) => isTop);
  const top =
    name === undefined ? roots.length === 1 && roots[0] : modules.find((module) => module.name === name);
  if (top) return top;
  // Its instances are not known, so the modules that it uses look like tops.
  const unread = name === undefined ? roots.find(({ isBehavioural }) => isBehavioural) : undefined;
  const remedy = unread && `; ${quote(unread.name)} is behavioural, and needs --synth`;
  throw unclearTopError(
    name,
    roots.map((module) => module.name),
    roots[0].at,
    remedy,
  );
}

export function unclearTopError(
  wanted: string | undefined,
  choices: readonly string[],
  at: SourceLocation,
  furtherRemedy = "",
): InputError {
  return new InputError(
    wanted === undefined ? "it is not clear which module is the top" : `there is no module ${quote(wanted)}`,
    `Choose one with --top, such as ${choices.slice(0, MOST_MODULES_SHOWN).map(quote).join(", ")}${furtherRemedy}`,
    at,
  );
}
