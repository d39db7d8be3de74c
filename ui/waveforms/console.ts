import { element } from "../elements.js";
import type { ConsoleLine } from "./protocol.js";
import { call } from "./server.js";

const MOST_LINES = 3000;

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

/** A log, and a line to type in, with history and completion. */
export class CommandConsole {
  readonly element: HTMLElement;
  private readonly log = element("div", { role: "log" });
  private readonly field = element("input", {
    ariaLabel: "Command",
    placeholder: "Type a command, or help",
    spellcheck: false,
    onkeydown: (event) => this.onKey(event),
  });
  private readonly typed: string[] = [];
  private recalled = 0;

  constructor(private readonly submit: (line: string) => void) {
    this.element = element(
      "section",
      { className: "console" },
      this.log,
      element("label", {}, ">>>", this.field),
    );
  }

  print(lines: readonly ConsoleLine[]): void {
    const { log } = this;
    log.append(...lines.map(({ text, kind }) => element("div", { className: kind }, text)));
    while (log.childElementCount > MOST_LINES) log.firstElementChild?.remove();
    log.scrollTop = log.scrollHeight;
  }

  /** The same failure twice in a row is shown once. */
  readonly fail = (error: unknown): void => {
    const text = messageOf(error);
    if (this.log.lastElementChild?.textContent !== text) this.print([{ text, kind: "error" }]);
  };

  /** Starts a line for the user to finish. */
  suggest(text: string): void {
    this.field.value = text;
    this.field.focus();
  }

  private onKey(event: KeyboardEvent): void {
    const line = this.field.value;
    if (event.key === "ArrowUp") this.recall(-1);
    else if (event.key === "ArrowDown") this.recall(1);
    else if (line.trim() === "") return;
    else if (event.key === "Tab" && !event.shiftKey) this.complete(line).catch(this.fail);
    else if (event.key === "Enter") {
      this.recalled = this.typed.push(line);
      this.field.value = "";
      this.submit(line);
    } else return;
    event.preventDefault();
  }

  private recall(distance: number): void {
    this.recalled = Math.max(0, Math.min(this.recalled + distance, this.typed.length));
    this.field.value = this.typed[this.recalled] ?? "";
  }

  private async complete(line: string): Promise<void> {
    const { stem, choices } = await call("complete", { line });
    if (choices.length === 0 || this.field.value !== line) return;
    let common = choices[0];
    while (!choices.every((choice) => choice.startsWith(common))) common = common.slice(0, -1);
    const isDone = choices.length === 1 && !common.endsWith("/");
    if (common.length >= stem.length)
      this.field.value = line.slice(0, line.length - stem.length) + common + (isDone ? " " : "");
    if (choices.length > 1) this.print([{ text: choices.join("  "), kind: "output" }]);
  }
}
