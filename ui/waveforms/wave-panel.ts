// The chosen rows. It asks for, and draws, only the rows and the time that are in view.
import { element } from "../elements.js";
import { drawWaves, ROW_HEIGHT, RULER_HEIGHT } from "./drawing.js";
import { canvasPainter } from "./painters.js";
import type { ProbeEntry } from "./protocol.js";
import { keyOf, Row } from "./row.js";
import { call, coalesced } from "./server.js";
import { Viewport } from "./viewport.js";

const MOST_ROWS = 500;
const SCROLL_STEPS = 100_000;

export interface PanelEvents {
  rowsChanged(): void;
  edit(probe: ProbeEntry): void;
  fail(error: unknown): void;
}

export class WavePanel {
  readonly element: HTMLElement;
  readonly canvas = element("canvas", { tabIndex: 0, ariaLabel: "Waveforms" });
  readonly labels = element("ul", { className: "rows", onscroll: () => this.refresh() });
  view = new Viewport();
  rows: Row[] = [];
  selected?: Row;
  private readonly cursorField = element("input", { type: "number", min: "0", ariaLabel: "Cursor" });
  private readonly scrollbar = element("input", {
    type: "range",
    max: String(SCROLL_STEPS),
    ariaLabel: "Position",
  });
  private frame?: number;

  constructor(private readonly events: PanelEvents) {
    this.cursorField.onchange = () => this.change((view) => view.moveCursor(Number(this.cursorField.value)));
    this.scrollbar.oninput = () =>
      this.change((view) => view.panTo((this.scrollbar.valueAsNumber / SCROLL_STEPS) * view.slack));
    const head = element("label", { className: "cursor" }, "Values at", this.cursorField);
    const paper = element("div", { className: "paper" }, this.canvas);
    this.element = element("section", { className: "waves" }, head, this.labels, paper, this.scrollbar);
    new ResizeObserver(() => this.refresh()).observe(paper);
  }

  get width(): number {
    return Math.max(1, this.canvas.clientWidth);
  }

  has(probe: ProbeEntry): boolean {
    return this.rows.some((row) => keyOf(row.probe) === keyOf(probe));
  }

  add(probes: readonly ProbeEntry[]): void {
    const added = probes.filter((probe) => !this.has(probe));
    if (this.rows.length + added.length > MOST_ROWS) this.events.fail(`At most ${MOST_ROWS} rows are shown.`);
    const rowEvents = {
      restyle: () => this.refresh(),
      remove: ({ probe }: Row) => this.remove(probe),
      select: (row: Row) => this.select(row),
      edit: ({ probe }: Row) => this.events.edit(probe),
    };
    this.setRows([...this.rows, ...added.map((probe) => new Row(probe, rowEvents))].slice(0, MOST_ROWS));
  }

  remove(probe: ProbeEntry): void {
    this.setRows(this.rows.filter((row) => keyOf(row.probe) !== keyOf(probe)));
  }

  setRows(rows: Row[]): void {
    this.rows = rows;
    this.labels.replaceChildren(...rows.map((row) => row.label));
    this.select(this.selected ?? rows.at(0));
    this.events.rowsChanged();
    this.refresh();
  }

  select(row?: Row): void {
    this.selected = row && this.rows.includes(row) ? row : this.rows.at(0);
    for (const other of this.rows) other.label.classList.toggle("selected", other === this.selected);
  }

  change(move: (view: Viewport) => void): void {
    move(this.view);
    this.refresh();
  }

  /** Moves the cursor to the selected row's next or previous change. */
  seekEdge(forwards: boolean): void {
    if (!this.selected) return;
    call("edge", { ...this.selected.probe, time: this.view.cursor, forwards }).then(
      (time) => this.change((view) => view.moveCursor(time)),
      this.events.fail,
    );
  }

  /** Draws at once from what is known, and again when the server has answered. */
  refresh(): void {
    this.redraw();
    this.loadVisible();
  }

  async load(rows: readonly Row[]): Promise<void> {
    if (rows.length === 0) return;
    const { from, span, cursor, end } = this.view;
    const to = Math.min(this.view.to, end);
    const columns = Math.max(1, Math.round((this.width * (to - from)) / span));
    const named = rows.map(({ probe, radix }) => ({ ...probe, radix }));
    const waves = await call("waves", { rows: named, from, to, cursor, columns });
    rows.forEach((row, at) => row.show(waves[at], Math.ceil(to)));
  }

  private readonly loadVisible = coalesced(() =>
    this.load(this.visible().rows).then(() => this.redraw(), this.events.fail),
  );

  private visible(): { rows: Row[]; rowsTop: number } {
    const { scrollTop, clientHeight } = this.labels;
    const first = Math.floor(scrollTop / ROW_HEIGHT);
    const rows = this.rows.slice(first, Math.ceil((scrollTop + clientHeight) / ROW_HEIGHT));
    return { rows, rowsTop: RULER_HEIGHT + first * ROW_HEIGHT - scrollTop };
  }

  private redraw(): void {
    this.frame ??= requestAnimationFrame(() => {
      this.frame = undefined;
      const { canvas, width, view } = this;
      const { rows, rowsTop } = this.visible();
      const height = canvas.clientHeight;
      drawWaves(
        canvasPainter(canvas, width, height, devicePixelRatio),
        { left: 0, width, height, rowsTop },
        view,
        rows,
      );
      if (document.activeElement !== this.cursorField) this.cursorField.value = String(view.cursor);
      this.scrollbar.disabled = view.slack === 0;
      this.scrollbar.valueAsNumber = view.slack && (view.from / view.slack) * SCROLL_STEPS;
    });
  }
}
