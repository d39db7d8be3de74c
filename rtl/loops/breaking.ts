// Chooses where to break loops, by trying the most promising places.
import { InputError, quote, requireInteger } from "../../circuit/io/input-error.js";
import { linksOf, type DataPath } from "../data-path.js";
import { portTitle, type RtlDesign, type Element, type RtlPort } from "../model/design.js";
import {
  countNodes,
  measureTestability,
  reachedAmong,
  type NodeCounts,
  type PortTestability,
  type TestabilityOptions,
} from "../testability.js";
import { canWriteScanned, insert, type BreakPoint, type Technique } from "./insertion.js";
import type { Loop, LoopAnalysis } from "./nesting.js";

export interface BreakOptions extends TestabilityOptions {
  readonly with?: Technique;
  /** The most breaks to recommend. */
  readonly breaks?: number;
  /** ELEMENT or ELEMENT.PORT, in place of a recommendation. */
  readonly at?: readonly string[];
  /** Registers to scan, each in its parts, the best first. They too go before the trials on I-paths. */
  readonly ranked?: readonly (readonly Element[])[];
}

export interface Break {
  /** ELEMENT.PORT */
  readonly port: string;
  readonly width: number;
  /** The most nested of the loops through it. */
  readonly loop?: string;
  /** With this break and those before it. */
  readonly after: NodeCounts;
}

export interface BrokenDesign {
  readonly design: RtlDesign;
  readonly before: NodeCounts;
  readonly breaks: readonly Break[];
}

const DEFAULT_BREAKS = 3;
const MOST_BREAKS = 1000;
/** Each trial measures the whole design. */
const TRIALS = 4;

interface Candidate extends BreakPoint {
  /** The loops through it. */
  readonly loops: Loop[];
}

interface Stage {
  readonly design: RtlDesign;
  readonly measured: ReadonlyMap<RtlPort, PortTestability>;
}

export function breakLoops(path: DataPath, analysis: LoopAnalysis, options: BreakOptions): BrokenDesign {
  const technique = options.with ?? "mux";
  const most =
    options.at?.length ?? requireInteger("--breaks", options.breaks ?? DEFAULT_BREAKS, 0, MOST_BREAKS);
  const stageOf = (design: RtlDesign): Stage => ({ design, measured: measureTestability(design, options) });
  const first = stageOf(path.design);
  const candidates = candidatesOf(path, analysis.loops);
  const usable = candidates.filter(({ element }) => technique === "mux" || canWriteScanned(element));
  const reached = reachedAmong(first.measured);
  const scoreOf = ({ measured }: Stage): number => reached(measured);
  const breaks: Break[] = [];
  let stage = first;
  const take = ({ element, port, loops }: Candidate, next: Stage): void => {
    stage = next;
    breaks.push({
      port: portTitle(element, port),
      width: port.bits.length,
      loop: deepestOf(loops)?.name,
      after: countNodes(stage.measured.values()),
    });
  };
  const ranked = options.at ? undefined : options.ranked;
  for (const element of ranked?.slice(0, most).flat() ?? []) {
    const port = element.ports.find(({ role }) => role === "data") ?? element.ports[0];
    const point = {
      element,
      port,
      loops: analysis.loops.filter(({ elements }) => elements.includes(element)),
    };
    take(point, stageOf(insert(stage.design, point, technique)));
  }
  while (!ranked && breaks.length < most) {
    const points = options.at
      ? [namedPoint(options.at[breaks.length], stage.design, candidates)]
      : mostPromising(usable, stage, analysis.innermost).slice(0, TRIALS);
    let best: { point: Candidate; stage: Stage; score: number } | undefined;
    for (const point of points) {
      const tried = stageOf(insert(stage.design, point, technique));
      const score = scoreOf(tried);
      if (!best || score > best.score) best = { point, stage: tried, score };
    }
    if (!best || (!options.at && best.score <= scoreOf(stage))) break;
    take(best.point, best.stage);
  }
  return { design: stage.design, before: countNodes(first.measured.values()), breaks };
}

const deepestOf = (loops: readonly Loop[]): Loop | undefined =>
  loops.toSorted((a, b) => b.degree - a.degree).at(0);
const isStorage = ({ kind }: Element): boolean =>
  kind === "register" || kind === "scan-register" || kind === "memory";

/** The ports by which the loops enter their registers, or in a loop without one, any element. */
function candidatesOf(path: DataPath, loops: readonly Loop[]): Candidate[] {
  const candidates = new Map<RtlPort, Candidate>();
  for (const loop of loops) {
    const hasStorage = loop.elements.some(isStorage);
    loop.nodes.forEach((node, at) => {
      const { element, port: output } = path.nodes[node];
      if (!element || (hasStorage && !isStorage(element))) return;
      const previous = loop.nodes.at(at - 1) ?? node;
      const port = linksOf(element).find(
        (link) => link.output === output && path.sourcesOf(link.input).has(previous),
      )?.input;
      if (port && !candidates.get(port)?.loops.push(loop))
        candidates.set(port, { element, port, loops: [loop] });
    });
  }
  return [...candidates.values()];
}

/** Of the places that are still untestable: those in the most nested loops, then those in the most loops. */
function mostPromising(
  candidates: readonly Candidate[],
  stage: Stage,
  innermost: readonly Loop[],
): Candidate[] {
  const isInnermost = new Set(innermost);
  const present = new Set(stage.design.elements);
  const isUntestable = (port: RtlPort): boolean => {
    const measured = stage.measured.get(port);
    return !measured?.isControllable || !measured.isObservable;
  };
  return candidates
    .filter(({ element, port }) => present.has(element) && isUntestable(port))
    .map((point) => ({
      point,
      degree: deepestOf(point.loops.filter((loop) => isInnermost.has(loop)))?.degree ?? 0,
    }))
    .sort((a, b) => b.degree - a.degree || b.point.loops.length - a.point.loops.length)
    .map(({ point }) => point);
}

function namesOf(element: Element, port: RtlPort): string[] {
  const owners = [element.name, element.cellName ?? element.name];
  return [portTitle(element, port), ...owners, ...owners.map((owner) => `${owner}.${port.name}`)];
}

function namedPoint(
  name: string,
  { elements, file }: RtlDesign,
  candidates: readonly Candidate[],
): Candidate {
  const points = elements.flatMap((element) =>
    element.ports
      .filter(({ direction, role }) => direction === "input" && role === "data")
      .filter((port) => namesOf(element, port).includes(name))
      .map((port) => ({
        element,
        port,
        loops: candidates.find((known) => known.port === port)?.loops ?? [],
      })),
  );
  if (points.length === 1) return points[0];
  const problem =
    points.length === 0
      ? `there is no element or data input ${quote(name)}`
      : `${quote(name)} has several data inputs`;
  throw new InputError(problem, "Give ELEMENT.PORT as `rtl testability` lists it", { file });
}
