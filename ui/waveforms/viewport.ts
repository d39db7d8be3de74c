const NARROWEST_SPAN = 2;
/** A short history is shown at this scale, with room to grow. */
const USUAL_SPAN = 20;

/** The stretch of time that is shown, and the cursor. Step t lasts from t to t + 1. */
export class Viewport {
  from = 0;
  span = USUAL_SPAN;
  cursor = 0;
  /** Where the history ends. */
  end = 1;

  get to(): number {
    return this.from + this.span;
  }

  /** The greatest `from`. */
  get slack(): number {
    return Math.max(0, this.end - this.span);
  }

  panTo(from: number): void {
    this.from = Math.max(0, Math.min(from, this.slack));
  }

  /** The time `anchor` keeps its place. */
  zoom(factor: number, anchor: number): void {
    const share = (anchor - this.from) / this.span;
    this.span = Math.max(NARROWEST_SPAN, Math.min(this.span / factor, Math.max(this.end, USUAL_SPAN)));
    this.panTo(anchor - share * this.span);
  }

  zoomAtCursor(factor: number): void {
    const isShown = this.cursor >= this.from && this.cursor < this.to;
    this.zoom(factor, isShown ? this.cursor + 0.5 : this.from + this.span / 2);
  }

  fit(): void {
    this.span = Math.max(this.end, NARROWEST_SPAN);
    this.from = 0;
  }

  /** Pans no further than is needed to show it. */
  moveCursor(time: number): void {
    this.cursor = Math.max(0, Math.min(Math.floor(time), this.end - 1));
    this.panTo(Math.max(Math.min(this.from, this.cursor), this.cursor + 1 - this.span));
  }

  /** The history has grown or shrunk. The cursor follows it. */
  setPresent(time: number): void {
    if (time + 1 === this.end) return;
    this.end = time + 1;
    this.moveCursor(time);
  }
}
