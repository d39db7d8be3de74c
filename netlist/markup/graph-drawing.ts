// A directed graph as Graphviz's DOT, or laid out as SVG.
import { createRequire } from "node:module";
import { oneLine } from "../../circuit/io/text.js";
import { CHARACTER_WIDTH, shortened, svgDocument, tag, type Markup } from "./xml.js";

export interface DrawnNode {
  /** A line each. */
  readonly label: readonly string[];
  readonly shape: "box" | "ellipse" | "trapezium";
  readonly fill?: string;
}

export interface DrawnEdge {
  readonly from: number;
  readonly to: number;
  readonly label?: string;
  readonly colour?: string;
  readonly isDashed?: boolean;
}

export interface Drawing {
  readonly title: string;
  readonly direction: "LR" | "TB";
  readonly nodes: readonly DrawnNode[];
  readonly edges: readonly DrawnEdge[];
}

const INK = "#333333";

export function dotText({ title, direction, nodes, edges }: Drawing): string {
  const quoted = (...lines: readonly string[]): string =>
    `"${lines.map((line) => oneLine(line).replace(/["\\]/g, "\\$&").replaceAll("&", "&amp;")).join("\\n")}"`;
  return [
    `digraph ${quoted(title)} {`,
    `  rankdir=${direction};`,
    ...nodes.map(
      ({ label, shape, fill = "white" }, at) =>
        `  n${at} [label=${quoted(...label)}, shape=${shape}, style=filled, fillcolor="${fill}"];`,
    ),
    ...edges.map(
      ({ from, to, label = "", colour = INK, isDashed }) =>
        `  n${from} -> n${to} [label=${quoted(label)}, color="${colour}"${isDashed ? ", style=dashed" : ""}];`,
    ),
    "}\n",
  ].join("\n");
}

const LINE_HEIGHT = 15;
const LONGEST_LINE = 40;
const MARGIN = 16;

interface Point {
  readonly x: number;
  readonly y: number;
}

interface Box extends Point {
  readonly width: number;
  readonly height: number;
}

/** The package's own declarations do not resolve under Node's rules for modules. */
interface Dagre {
  readonly graphlib: { readonly Graph: new (options: { multigraph: true }) => DagreGraph };
  readonly layout: (graph: DagreGraph) => void;
}

interface DagreGraph {
  setGraph(settings: object): void;
  setNode(name: string, box: Box): void;
  setEdge(from: string, to: string, route: Box, name: string): void;
}

export function svgText({ title, direction, nodes, edges }: Drawing): string {
  const { graphlib, layout } = createRequire(import.meta.url)("@dagrejs/dagre") as Dagre;
  const graph = new graphlib.Graph({ multigraph: true });
  const size = {
    rankdir: direction,
    nodesep: 24,
    edgesep: 14,
    ranksep: 36,
    marginx: MARGIN,
    marginy: MARGIN,
    width: 0,
    height: 0,
  };
  const sizeOf = (lines: readonly string[], padding: number): Box => ({
    x: 0,
    y: 0,
    width:
      2 * padding + CHARACTER_WIDTH * Math.min(Math.max(...lines.map(({ length }) => length)), LONGEST_LINE),
    height: padding + LINE_HEIGHT * lines.length,
  });
  // The layout writes its results into these.
  const boxes = nodes.map(({ label }) => sizeOf(label, 14));
  const routes = edges.map(({ label = "" }) => ({
    ...sizeOf([label], 0),
    labelpos: "c",
    points: [] as Point[],
  }));
  graph.setGraph(size);
  boxes.forEach((box, at) => graph.setNode(`n${at}`, box));
  edges.forEach(({ from, to }, at) => graph.setEdge(`n${from}`, `n${to}`, routes[at], `e${at}`));
  if (nodes.length > 0) layout(graph);
  // An edge that left a node by its side could seem to come from the node beside it.
  if (direction === "TB")
    edges.forEach(
      ({ from }, at) =>
        (routes[at].points[0] = { x: boxes[from].x, y: boxes[from].y + boxes[from].height / 2 }),
    );
  return svgDocument(
    Math.max(size.width, 2 * MARGIN + CHARACTER_WIDTH * title.length),
    size.height + 2 * MARGIN,
    title,
    [
      ...edges.flatMap((edge, at) => arrow(edge, routes[at].points)),
      ...edges.flatMap(({ label }, at) =>
        label
          ? text([label], routes[at], { stroke: "white", "stroke-width": 4, "paint-order": "stroke" })
          : [],
      ),
      ...nodes.flatMap((node, at) => [outline(node, boxes[at]), ...text(node.label, boxes[at])]),
      tag("text", { x: MARGIN, y: size.height + MARGIN, "font-weight": "bold" }, title),
    ],
  );
}

const pointsText = (points: readonly Point[]): string =>
  points.map(({ x, y }) => `${x.toFixed(1)},${y.toFixed(1)}`).join(" ");

function arrow({ colour = INK, isDashed }: DrawnEdge, points: readonly Point[]): Markup[] {
  const [before, tip] = points.slice(-2);
  const angle = Math.atan2(tip.y - before.y, tip.x - before.x);
  const barb = (turn: number): Point => ({
    x: tip.x - 9 * Math.cos(angle + turn),
    y: tip.y - 9 * Math.sin(angle + turn),
  });
  const stroke = { stroke: colour, "stroke-width": 1.3, "stroke-dasharray": isDashed ? "4 3" : undefined };
  return [
    tag("polyline", { points: pointsText(points), fill: "none", ...stroke }),
    tag("polygon", { points: pointsText([tip, barb(0.4), barb(-0.4)]), fill: colour }),
  ];
}

function outline({ label, shape, fill = "white" }: DrawnNode, { x, y, width, height }: Box): Markup {
  const [left, top] = [x - width / 2, y - height / 2];
  const paint = { fill, stroke: INK };
  const tooltip = [tag("title", {}, label.join(" "))];
  if (shape !== "trapezium")
    return tag(
      "rect",
      { x: left, y: top, width, height, rx: shape === "box" ? 0 : height / 2, ...paint },
      tooltip,
    );
  const corners = [
    [0, -4],
    [width, 6],
    [width, height - 6],
    [0, height + 4],
  ].map(([dx, dy]) => ({ x: left + dx, y: top + dy }));
  return tag("polygon", { points: pointsText(corners), ...paint }, tooltip);
}

function text(lines: readonly string[], { x, y }: Point, style = {}): Markup[] {
  return lines.map((line, at) => {
    const place = { x, y: y + 4 + LINE_HEIGHT * (at - (lines.length - 1) / 2), "text-anchor": "middle" };
    return tag("text", { ...place, "pointer-events": "none", ...style }, shortened(line, LONGEST_LINE));
  });
}
