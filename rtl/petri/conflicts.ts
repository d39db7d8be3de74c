// Which functional units can be tested at once.
import { setBit, strideOf, zeroMatrix, type BitMatrix } from "../../circuit/data/bit-matrix.js";
import { InputError, quote, requireInteger } from "../../circuit/io/input-error.js";
import { DataPath } from "../data-path.js";
import type { RtlDesign, Element } from "../model/design.js";
import { isWiring } from "../transparency/element-paths.js";
import { analyseNet, type NetAnalysis } from "./net-analysis.js";
import { TestNets, type PathChoice, type TestNet } from "./test-net.js";
import { DesignNet } from "./transformation.js";

export interface ConflictOptions {
  /** The names of the units to test. By default, all. */
  readonly unit?: readonly string[];
  readonly paths?: PathChoice;
  readonly maxStates?: number;
}

export interface TestedUnit extends NetAnalysis {
  readonly element: Element;
  readonly net: TestNet;
  /** It fires on a run that returns to the initial marking. */
  readonly isTestable: boolean;
}

export interface ConflictAnalysis {
  readonly whole: DesignNet;
  readonly units: readonly TestedUnit[];
  /** The relation z among `units`. It is reflexive and symmetric. */
  readonly dependencies: BitMatrix;
  /** The units that get no net. */
  readonly unreachable: readonly { readonly name: string; readonly reason: string }[];
  readonly maxStates: number;
}

const MOST_UNITS = 20_000;
const MOST_PLACES = 20_000_000;
/** By default the nets that need a search share a number of markings, within bounds for each. */
const STATES = { shared: 300_000, fewest: 1000, usual: 50_000, most: 5_000_000 };

export function analyseConflicts(design: RtlDesign, options: ConflictOptions = {}): ConflictAnalysis {
  const whole = new DesignNet(new DataPath(design));
  const nets = new TestNets(whole, options.paths ?? "shortest");
  const chosen = chosenUnits(design, options.unit);
  const candidates = [...whole.stepOfUnit]
    .filter(([element]) => chosen.has(element))
    .map(([element, step]) => ({ element, step, reason: nets.obstacleTo(step) }));
  const reachable = candidates.filter(({ reason }) => !reason);
  const tooLarge = (problem: string): InputError =>
    new InputError(problem, "Choose some with --unit, or a part of the design with --top", {
      file: design.file,
    });
  if (reachable.length > MOST_UNITS) throw tooLarge(`there are over ${MOST_UNITS} units to test`);
  let places = 0;
  const screened = reachable.map(({ element, step }) => {
    const net = nets.netOf(step);
    if ((places += net.places.length) > MOST_PLACES)
      throw tooLarge(`the units' nets have over ${MOST_PLACES} places`);
    return testedUnit(element, net, 1);
  });
  const share = Math.floor(
    STATES.shared / screened.filter((unit) => unit.isTestable && isUndecided(unit)).length,
  );
  const maxStates = requireInteger(
    "--max-states",
    options.maxStates ?? Math.min(Math.max(share, STATES.fewest), STATES.usual),
    1,
    STATES.most,
  );
  const units = screened.map((unit) => {
    // For a unit that is known to be untestable, a search can only add a trace.
    const states = unit.isTestable ? maxStates : (options.maxStates ?? STATES.fewest);
    return isUndecided(unit) ? testedUnit(unit.element, unit.net, states) : unit;
  });
  const unreachable = candidates.flatMap(({ element: { name }, reason }) => (reason ? { name, reason } : []));
  return { whole, units, dependencies: dependenciesOf(units, whole.places.length), unreachable, maxStates };
}

function testedUnit(element: Element, net: TestNet, maxStates: number): TestedUnit {
  const analysis = analyseNet(net, maxStates);
  return { element, net, ...analysis, isTestable: analysis.recurring.has(net.transitions[0]) };
}

const isUndecided = ({ isExact, deadlock }: TestedUnit): boolean => !isExact || deadlock === "unknown";

export function chosenUnits({ elements, file }: RtlDesign, names?: readonly string[]): Set<Element> {
  const units = elements.filter((element) => element.kind === "unit" && !isWiring(element));
  const byName = new Map(
    units.flatMap((unit) => [unit.cellName ?? unit.name, unit.name].map((name) => [name, unit])),
  );
  const find = (name: string): Element => {
    const unit = byName.get(name);
    if (unit) return unit;
    throw new InputError(`there is no functional unit ${quote(name)}`, "Leave --unit out to see them all", {
      file,
    });
  };
  return new Set(names?.map(find) ?? units);
}

/** Two units depend on each other if their sets Γ meet. */
function dependenciesOf(units: readonly TestedUnit[], placeCount: number): BitMatrix {
  const stride = strideOf(units.length);
  const resources = units.map(({ net, gamma }) => gamma.map((place) => net.origins[place]));
  const users = zeroMatrix(placeCount, units.length);
  resources.forEach((places, unit) => places.forEach((place) => setBit(users, place, unit)));
  const dependencies = zeroMatrix(units.length, units.length);
  resources.forEach((places, unit) => {
    setBit(dependencies, unit, unit);
    for (const place of places)
      for (let word = 0; word < stride; word++)
        dependencies.words[unit * stride + word] |= users.words[place * stride + word];
  });
  return dependencies;
}
