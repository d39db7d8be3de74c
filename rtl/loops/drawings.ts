import type { DataPath } from "../data-path.js";
import type { Drawing, DrawnEdge, DrawnNode } from "../../netlist/markup/graph-drawing.js";
import { connectionsOf } from "../model/connections.js";
import type { Element, ElementKind, RtlPort } from "../model/design.js";
import type { Loop, LoopAnalysis } from "./nesting.js";

const COLOURS = { innermost: "#b2182b", loop: "#2166ac", control: "#999999", innermostFill: "#fddbc7" };
const REGISTER = { shape: "box", fill: "#d1e5f0" } as const;
const SWITCH = { shape: "trapezium", fill: "#f7f7f7" } as const;
const LOOKS: Record<ElementKind, Omit<DrawnNode, "label">> = {
  register: REGISTER,
  "scan-register": { shape: "box", fill: "#c7e9c0" },
  memory: REGISTER,
  multiplexer: SWITCH,
  demultiplexer: SWITCH,
  unit: { shape: "box", fill: "#fff3c4" },
};

/** Without the clocks. A design of more than `most` elements is drawn only as far as its most nested loops go. */
export function dataPathDrawing(path: DataPath, { loops, innermost }: LoopAnalysis, most: number): Drawing {
  const { design } = path;
  const isWhole = design.elements.length <= most;
  const elements = isWhole ? design.elements : elementsOfFirst(innermost, most);
  const ports = isWhole ? [...design.inputs, ...design.outputs].filter(({ role }) => role !== "clock") : [];
  const numbers = new Map<Element | RtlPort, number>([...elements, ...ports].map((item, at) => [item, at]));
  const colours = new Map<string, string>();
  for (const [group, colour] of [
    [loops, COLOURS.loop],
    [innermost, COLOURS.innermost],
  ] as const) {
    for (const { nodes } of group) {
      const drawn = nodes.map((node) => numbers.get(path.nodes[node].element ?? path.nodes[node].port));
      drawn.forEach((to, at) => colours.set(`${drawn.at(at - 1)} ${to}`, colour));
    }
  }
  const edges = new Map<string, DrawnEdge>();
  for (const connection of connectionsOf(design)) {
    const [from, to] = [connection.from, connection.to].map(({ element, port }) =>
      numbers.get(element ?? port),
    );
    const { role, name } = connection.to.port;
    if (from === undefined || to === undefined || role === "clock") continue;
    const colour = role === "control" ? COLOURS.control : colours.get(`${from} ${to}`);
    edges.set(`${from} ${to} ${name}`, {
      from,
      to,
      label: connection.to.element && name,
      colour,
      isDashed: role === "control",
    });
  }
  return {
    title: `${design.name}${isWhole ? "" : `, ${elements.length} of ${design.elements.length} elements`}: innermost loops in red, others in blue`,
    direction: "LR",
    nodes: [
      ...elements.map(({ name, type, kind }) => ({ label: [name, type], ...LOOKS[kind] })),
      ...ports.map(({ name }): DrawnNode => ({ label: [name], shape: "ellipse" })),
    ],
    edges: [...edges.values()],
  };
}

function elementsOfFirst(loops: readonly Loop[], most: number): Element[] {
  const elements = new Set<Element>();
  for (const loop of loops) {
    const added = loop.elements.filter((element) => !elements.has(element));
    if (elements.size + added.length <= most) for (const element of added) elements.add(element);
  }
  return [...elements];
}

const LONGEST_LIST = 40;
const MOST_CHAINS = 6;

function elementsText({ elements }: Loop): string {
  const names = elements.map(({ name }) => name).join(" ");
  return names.length > LONGEST_LIST ? `${elements.length} elements` : names;
}

/** Each loop lies above those nested in it. Of more than `most` loops, the deepest chains. */
export function hasseDrawing(name: string, { loops, innermost }: LoopAnalysis, most: number): Drawing {
  const shown = new Set(loops.length <= most ? loops : []);
  const deepestParent = ({ parents, degree }: Loop): Loop | undefined =>
    parents.find((parent) => parent.degree === degree - 1);
  for (const first of innermost.slice(0, MOST_CHAINS)) {
    for (let loop: Loop | undefined = first; loop && shown.size < most; loop = deepestParent(loop))
      shown.add(loop);
  }
  const drawn = loops.filter((loop) => shown.has(loop));
  const numbers = new Map(drawn.map((loop, at) => [loop, at]));
  const isInnermost = new Set(innermost);
  return {
    title: `${name}: nesting of ${drawn.length < loops.length ? `${drawn.length} of ` : ""}${loops.length} loops`,
    direction: "TB",
    nodes: drawn.map((loop) => ({
      label: [`${loop.name}, degree ${loop.degree}`, elementsText(loop)],
      shape: "ellipse",
      fill: isInnermost.has(loop) ? COLOURS.innermostFill : undefined,
    })),
    edges: drawn.flatMap(({ parents }, to) =>
      parents.flatMap((parent) => numbers.get(parent) ?? []).map((from) => ({ from, to })),
    ),
  };
}
