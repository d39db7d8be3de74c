// The mouse and the keys over the waveforms.
import { ROW_HEIGHT, RULER_HEIGHT } from "./drawing.js";
import type { WavePanel } from "./wave-panel.js";

export const ZOOM_STEP = 2;
/** The turn of the wheel that zooms by one step. */
const WHEEL_PER_STEP = 200;
/** A press that moves further is a drag, and no click. */
const CLICK_PIXELS = 4;

export function attachGestures(panel: WavePanel): void {
  const { canvas, labels } = panel;
  const durationOf = (pixels: number): number => (pixels / panel.width) * panel.view.span;
  const timeAt = (event: MouseEvent): number => panel.view.from + durationOf(event.offsetX);

  let press: { x: number; from: number; isDrag: boolean } | undefined;
  canvas.onpointerdown = (event) => {
    canvas.setPointerCapture(event.pointerId);
    press = { x: event.clientX, from: panel.view.from, isDrag: false };
  };
  canvas.onpointermove = ({ clientX }) => {
    if (!press) return;
    const { x, from } = press;
    press.isDrag ||= Math.abs(clientX - x) > CLICK_PIXELS;
    if (press.isDrag) panel.change((view) => view.panTo(from + durationOf(x - clientX)));
  };
  canvas.onpointerup = (event) => {
    if (press && !press.isDrag) {
      const row = panel.rows[Math.floor((event.offsetY - RULER_HEIGHT + labels.scrollTop) / ROW_HEIGHT)];
      panel.select(row ?? panel.selected);
      panel.change((view) => view.moveCursor(timeAt(event)));
    }
    press = undefined;
  };
  canvas.onpointercancel = () => (press = undefined);

  const onWheel = (event: WheelEvent): void => {
    event.preventDefault();
    const { deltaX, deltaY } = event;
    if (event.ctrlKey || event.metaKey)
      panel.change((view) => view.zoom(ZOOM_STEP ** (-deltaY / WHEEL_PER_STEP), timeAt(event)));
    else if (event.shiftKey || Math.abs(deltaX) > Math.abs(deltaY))
      panel.change((view) => view.panTo(view.from + durationOf(deltaX || deltaY)));
    else labels.scrollTop += deltaY;
  };
  canvas.addEventListener("wheel", onWheel, { passive: false });

  canvas.onkeydown = (event) => {
    const sideways = (forwards: boolean): void =>
      event.shiftKey
        ? panel.seekEdge(forwards)
        : panel.view.moveCursor(panel.view.cursor + (forwards ? 1 : -1));
    const actions: Record<string, (() => void) | undefined> = {
      "+": () => panel.view.zoomAtCursor(ZOOM_STEP),
      "-": () => panel.view.zoomAtCursor(1 / ZOOM_STEP),
      f: () => panel.view.fit(),
      Home: () => panel.view.moveCursor(0),
      End: () => panel.view.moveCursor(panel.view.end),
      ArrowLeft: () => sideways(false),
      ArrowRight: () => sideways(true),
    };
    const action = event.ctrlKey || event.metaKey ? undefined : actions[event.key];
    if (!action) return;
    event.preventDefault();
    panel.change(action);
  };
}
