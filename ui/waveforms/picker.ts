import { element } from "../elements.js";
import { messageOf } from "./console.js";
import type { ProbeEntry } from "./protocol.js";
import { call, coalesced } from "./server.js";
import type { WavePanel } from "./wave-panel.js";

/** Finds registers, signals and cells by name, and ticks those that are shown. */
export class Picker {
  readonly element: HTMLElement;
  private readonly filter = element("input", {
    type: "search",
    placeholder: "Name, or memory[12]",
    ariaLabel: "Find",
    oninput: () => this.search(),
  });
  private readonly list = element("ul");
  private readonly note = element("p", { className: "note" });
  private boxes = new Map<ProbeEntry, HTMLInputElement>();

  constructor(private readonly panel: WavePanel) {
    const buttons = [
      element("button", { onclick: () => panel.add([...this.boxes.keys()]) }, "Add all"),
      element("button", { onclick: () => panel.setRows([]) }, "Remove all"),
    ];
    this.element = element("aside", {}, this.filter, element("div", {}, ...buttons), this.list, this.note);
  }

  readonly search = coalesced(() =>
    call("search", { text: this.filter.value.trim() }).then(
      ({ entries, hasMore }) =>
        this.show(
          entries,
          hasMore ? "There are more: type to narrow." : entries.length > 0 ? "" : "Nothing matches.",
        ),
      (error: unknown) => this.show([], messageOf(error)),
    ),
  );

  showTicks(): void {
    for (const [probe, box] of this.boxes) box.checked = this.panel.has(probe);
  }

  private show(entries: readonly ProbeEntry[], note: string): void {
    const { panel } = this;
    const boxOf = (probe: ProbeEntry): HTMLInputElement =>
      element("input", {
        type: "checkbox",
        onchange: () => (panel.has(probe) ? panel.remove(probe) : panel.add([probe])),
      });
    this.boxes = new Map(entries.map((probe) => [probe, boxOf(probe)]));
    const items = [...this.boxes].map(([{ name, kind, width }, box]) =>
      element(
        "li",
        {},
        element(
          "label",
          { title: name },
          box,
          element("span", { className: "name" }, name),
          element("small", {}, ` ${kind} ${width}`),
        ),
      ),
    );
    this.list.replaceChildren(...items);
    this.note.textContent = note;
    this.showTicks();
  }
}
