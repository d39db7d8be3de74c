import type { Radix } from "../../rtl/simulation/value.js";
import { element } from "../elements.js";
import type { DrawnRow } from "./drawing.js";
import type { ProbeEntry, ProbeName, Wave } from "./protocol.js";

const RADIX_NAMES: readonly Radix[] = ["hex", "dec", "signed", "bin", "oct", "ascii"];
const USUAL_COLOURS = { input: "#9c36b5", register: "#1864ab", signal: "#2b8a3e", cell: "#a9600a" };

export const keyOf = ({ kind, name }: ProbeName): string => `${kind} ${name}`;

export interface RowEvents {
  restyle(): void;
  remove(row: Row): void;
  select(row: Row): void;
  edit(row: Row): void;
}

/** One waveform, with its name, value and settings beside it. */
export class Row implements DrawnRow {
  readonly label: HTMLElement;
  segments: Wave["segments"] = [];
  knownUntil = 0;
  private readonly value = element("output", { title: "Double-click to set" });
  private readonly radixChoice: HTMLSelectElement;
  private readonly colourChoice: HTMLInputElement;

  constructor(
    readonly probe: ProbeEntry,
    events: RowEvents,
  ) {
    const { name, kind, width } = probe;
    const options = RADIX_NAMES.map((radix) => element("option", {}, radix));
    this.radixChoice = element(
      "select",
      { ariaLabel: `Radix of ${name}`, onchange: events.restyle },
      ...options,
    );
    this.colourChoice = element("input", {
      type: "color",
      value: USUAL_COLOURS[kind],
      ariaLabel: `Colour of ${name}`,
      oninput: events.restyle,
    });
    this.value.ondblclick = () => events.edit(this);
    this.label = element(
      "li",
      { onclick: () => events.select(this) },
      this.colourChoice,
      element("span", { className: "name", title: `${name}: ${kind}, ${width} bits` }, name),
      this.value,
      this.radixChoice,
      element("button", { ariaLabel: `Remove ${name}`, onclick: () => events.remove(this) }, "×"),
    );
    this.radixChoice.style.visibility = this.isLevel ? "hidden" : "";
  }

  get radix(): Radix {
    return this.radixChoice.value as Radix;
  }

  get colour(): string {
    return this.colourChoice.value;
  }

  get isLevel(): boolean {
    return this.probe.width === 1;
  }

  show({ segments, atCursor }: Wave, knownUntil: number): void {
    this.segments = segments;
    this.knownUntil = knownUntil;
    if (this.value.textContent !== atCursor) this.value.textContent = atCursor;
  }
}
