// The same few strokes on a canvas and in SVG, so that an exported picture is what the page shows.

export type Point = readonly [x: number, y: number];

export interface Painter {
  lines(runs: readonly (readonly Point[])[], colour: string): void;
  box(x: number, y: number, width: number, height: number, colour: string, opacity?: number): void;
  /** `y` is its middle. */
  text(text: string, x: number, y: number, colour: string, anchor?: "start" | "middle"): void;
}

const FONT = { size: 12, family: "ui-monospace, Menlo, Consolas, 'DejaVu Sans Mono', monospace" };
export const CHARACTER_WIDTH = 7.3;

/** Gives the canvas `scale` pixels for each unit. */
export function canvasPainter(
  canvas: HTMLCanvasElement,
  width: number,
  height: number,
  scale: number,
): Painter {
  const context = canvas.getContext("2d");
  if (!context) throw new Error("This browser cannot draw on a canvas.");
  const pixels = { width: Math.round(width * scale), height: Math.round(height * scale) };
  if (canvas.width !== pixels.width || canvas.height !== pixels.height) Object.assign(canvas, pixels);
  context.setTransform(scale, 0, 0, scale, 0, 0);
  context.font = `${FONT.size}px ${FONT.family}`;
  context.textBaseline = "middle";
  return {
    lines(runs, colour) {
      context.strokeStyle = colour;
      context.beginPath();
      for (const [first, ...rest] of runs) {
        context.moveTo(...first);
        for (const point of rest) context.lineTo(...point);
      }
      context.stroke();
    },
    box(x, y, boxWidth, boxHeight, colour, opacity = 1) {
      context.globalAlpha = opacity;
      context.fillStyle = colour;
      context.fillRect(x, y, boxWidth, boxHeight);
      context.globalAlpha = 1;
    },
    text(text, x, y, colour, anchor = "start") {
      context.fillStyle = colour;
      context.textAlign = anchor === "middle" ? "center" : "left";
      context.fillText(text, x, y);
    },
  };
}

function svgElement(tag: string, attributes: Record<string, string | number>, text = ""): SVGElement {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes))
    made.setAttribute(name, String(typeof value === "number" ? rounded(value) : value));
  // XML has no way to write most control characters.
  made.textContent = text.replace(/\p{Cc}/gu, " ");
  return made;
}

const rounded = (value: number): number => Math.round(value * 100) / 100;

export function svgPainter(width: number, height: number): Painter & { markup(): string } {
  const root = svgElement("svg", {
    width,
    height,
    viewBox: `0 0 ${width} ${height}`,
    "font-family": FONT.family,
    "font-size": FONT.size,
  });
  return {
    lines(runs, stroke) {
      const d = runs.map((run) => `M${run.map((point) => point.map(rounded).join(" ")).join("L")}`).join("");
      root.append(svgElement("path", { d, stroke, fill: "none" }));
    },
    box(x, y, boxWidth, boxHeight, fill, opacity = 1) {
      root.append(svgElement("rect", { x, y, width: boxWidth, height: boxHeight, fill, opacity }));
    },
    text(text, x, y, fill, anchor = "start") {
      root.append(svgElement("text", { x, y: y + FONT.size / 3, fill, "text-anchor": anchor }, text));
    },
    markup: () => new XMLSerializer().serializeToString(root),
  };
}
