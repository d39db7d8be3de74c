import { count, element, type Child } from "../elements.js";
import type { ExportFormat } from "./exports.js";
import { ZOOM_STEP } from "./gestures.js";
import type { PageState } from "./protocol.js";
import type { WavePanel } from "./wave-panel.js";

export interface ToolbarActions {
  command(line: string): void;
  open(file: File): void;
  export(format: ExportFormat): void;
}

function button(label: string, title: string, onclick: () => void): HTMLButtonElement {
  return element("button", { title, onclick }, label);
}

const group = (...children: Child[]): HTMLFieldSetElement => element("fieldset", {}, ...children);

export class Toolbar {
  readonly element: HTMLElement;
  private readonly title = element("h1");
  private readonly status = element("span", { role: "status" });
  private readonly stop: HTMLButtonElement;
  private readonly whileIdle: HTMLFieldSetElement[];
  private readonly withModel: HTMLFieldSetElement;

  constructor(panel: WavePanel, actions: ToolbarActions) {
    const chooser = element("input", { type: "file", hidden: true });
    chooser.onchange = () => {
      if (chooser.files?.[0]) actions.open(chooser.files[0]);
      chooser.value = "";
    };
    const goal = element("input", {
      value: "100",
      ariaLabel: "Steps or condition",
      title: "Steps, or a condition such as pc == 5",
    });
    const run = (): void =>
      actions.command(
        `run ${/^\s*\d\w*(\s*$|\s+until)|^\s*until /.test(goal.value) ? "" : "until "}${goal.value}`,
      );
    goal.onkeydown = ({ key }) => key === "Enter" && run();
    this.stop = button("Stop", "End the run", () => actions.command("stop"));
    const running = group(
      button("Restart", "Go back to time 0", () => actions.command("reinitialize")),
      button("Rewind", "Go back to the cursor", () => actions.command(`reinitialize ${panel.view.cursor}`)),
      button("Step", "Do one step", () => actions.command("step")),
      button("Run", "Do this many steps, or run until this holds", run),
      goal,
    );
    this.withModel = group(
      button("Zoom in", "+, or Ctrl and the wheel", () =>
        panel.change((view) => view.zoomAtCursor(ZOOM_STEP)),
      ),
      button("Zoom out", "-, or Ctrl and the wheel", () =>
        panel.change((view) => view.zoomAtCursor(1 / ZOOM_STEP)),
      ),
      button("Fit", "f: show all of the history", () => panel.change((view) => view.fit())),
      button("◂ Edge", "Shift and left: the selected row's previous change", () => panel.seekEdge(false)),
      button("Edge ▸", "Shift and right: the selected row's next change", () => panel.seekEdge(true)),
    );
    const exporting = group(
      ...(["vcd", "png", "svg"] as const).map((format) =>
        button(format.toUpperCase(), format === "vcd" ? "Export the history" : "Export a picture", () =>
          actions.export(format),
        ),
      ),
    );
    this.whileIdle = [running, exporting];
    const opening = group(
      button("Open", "Open a VAM model or Yosys JSON", () => chooser.click()),
      chooser,
    );
    this.element = element(
      "header",
      {},
      this.title,
      opening,
      group(running, this.stop),
      this.withModel,
      exporting,
      this.status,
    );
  }

  show({ model, time, steps, isRunning }: PageState): void {
    this.title.textContent = model?.name ?? "No model";
    this.stop.disabled = !isRunning;
    this.withModel.disabled = !model;
    for (const controls of this.whileIdle) controls.disabled = isRunning || !model;
    const place =
      steps === 0 ? "Before the first step" : `${isRunning ? "Running: time" : "Time"} ${count(time)}`;
    this.status.textContent = model ? place : "Open a model to begin";
  }
}
