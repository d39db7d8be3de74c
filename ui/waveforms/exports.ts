// Saves the history as VCD, or all rows over the time in view as a picture.
import { element } from "../elements.js";
import { COLOURS, drawWaves, ROW_HEIGHT, RULER_HEIGHT, shortened } from "./drawing.js";
import { canvasPainter, CHARACTER_WIDTH, svgPainter, type Painter } from "./painters.js";
import { post } from "./server.js";
import type { WavePanel } from "./wave-panel.js";

export type ExportFormat = "vcd" | "png" | "svg";

const PADDING = 8;
const LONGEST_NAME = 60;
const PNG_SCALE = 2;
const KEEP_URL_MS = 60_000;

export async function exportAs(format: ExportFormat, panel: WavePanel, name: string): Promise<void> {
  const blob = format === "vcd" ? await (await post("vcd")).blob() : await pictureOf(panel, format);
  // With a type of its own, the browser would add that type's ending to the name.
  const href = URL.createObjectURL(new Blob([blob], { type: "application/octet-stream" }));
  element("a", { href, download: `${name}.${format}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_URL_MS);
}

async function pictureOf(panel: WavePanel, format: "png" | "svg"): Promise<Blob> {
  const { rows, view } = panel;
  await panel.load(rows);
  const longest = Math.min(LONGEST_NAME, Math.max(0, ...rows.map(({ probe }) => probe.name.length)));
  const left = Math.ceil(longest * CHARACTER_WIDTH) + 2 * PADDING + 1;
  const [width, height] = [left + panel.width, RULER_HEIGHT + rows.length * ROW_HEIGHT];
  const draw = (painter: Painter): void => {
    drawWaves(painter, { left, width: panel.width, height, rowsTop: RULER_HEIGHT }, view, rows);
    painter.box(0, 0, left, height, COLOURS.paper);
    rows.forEach(({ probe }, index) =>
      painter.text(
        shortened(probe.name, left - 2 * PADDING),
        PADDING,
        RULER_HEIGHT + (index + 0.5) * ROW_HEIGHT,
        COLOURS.ink,
      ),
    );
  };
  if (format === "svg") {
    const painter = svgPainter(width, height);
    draw(painter);
    return new Blob([painter.markup()]);
  }
  const canvas = element("canvas");
  draw(canvasPainter(canvas, width, height, PNG_SCALE));
  const blob = await new Promise<Blob | null>((resolve) => canvas.toBlob(resolve));
  if (!blob) throw new Error("The picture is too large for this browser. Remove rows, or export SVG.");
  return blob;
}
