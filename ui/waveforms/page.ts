// The script of the waveform page.
import { CommandConsole } from "./console.js";
import { exportAs } from "./exports.js";
import { attachGestures } from "./gestures.js";
import { Picker } from "./picker.js";
import type { PageState, ProbeEntry, Reply } from "./protocol.js";
import { call, coalesced, post } from "./server.js";
import { Toolbar } from "./toolbar.js";
import { Viewport } from "./viewport.js";
import { WavePanel } from "./wave-panel.js";

const POLL_MS = 100;
const FIRST_ROWS = 20;

let model: PageState["model"];
let unanswered = 0;
let poll: number | undefined;

const terminal = new CommandConsole(command);
const panel = new WavePanel({ rowsChanged: () => picker.showTicks(), edit, fail: terminal.fail });
const picker: Picker = new Picker(panel);
const toolbar = new Toolbar(panel, {
  command,
  open: (file) =>
    follow(
      post(`open?file=${encodeURIComponent(file.name)}`, file).then(
        (response) => response.json() as Promise<Reply>,
      ),
    ),
  export: (format) => void exportAs(format, panel, model?.name ?? "waveforms").catch(terminal.fail),
});

const synchronize = coalesced(() => call("state", {}).then(show).catch(terminal.fail));

async function show(state: PageState): Promise<void> {
  const isNew = state.model?.revision !== model?.revision;
  model = state.model;
  if (isNew) {
    document.title = `${model?.name} - faultmesh sim`;
    panel.view = new Viewport();
    panel.setRows([]);
    picker.search();
    const { entries } = await call("search", { text: "" });
    const isFirstOfName = ({ name }: ProbeEntry, at: number): boolean =>
      entries.findIndex((entry) => entry.name === name) === at;
    panel.add(entries.filter(isFirstOfName).slice(0, FIRST_ROWS));
  }
  panel.change((view) => view.setPresent(state.time));
  toolbar.show(state);
  if (state.isRunning || unanswered > 0) synchronizeSoon();
}

function synchronizeSoon(): void {
  clearTimeout(poll);
  poll = window.setTimeout(synchronize, POLL_MS);
}

function command(line: string): void {
  terminal.print([{ text: `>>> ${line}`, kind: "command" }]);
  follow(call("command", { line }));
}

/** Keeps the page up to date until the reply has come. */
function follow(reply: Promise<Reply>): void {
  unanswered++;
  synchronizeSoon();
  void reply
    .then(({ lines }) => terminal.print(lines), terminal.fail)
    .then(() => {
      unanswered--;
      synchronize();
    });
}

function edit({ kind, name }: ProbeEntry): void {
  const word = (text: string): string =>
    /^[\w.$[\]:]+$/.test(text) ? text : `"${text.replaceAll('"', '""')}"`;
  const bracket = name.lastIndexOf("[");
  if (kind === "cell")
    terminal.suggest(`setcell ${word(name.slice(0, bracket))} ${name.slice(bracket + 1, -1)} `);
  else if (kind !== "signal") terminal.suggest(`${kind === "input" ? "setinput" : "setreg"} ${word(name)} `);
}

attachGestures(panel);
document.body.append(toolbar.element, picker.element, panel.element, terminal.element);
synchronize();
