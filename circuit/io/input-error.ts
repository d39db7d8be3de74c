export interface SourceLocation {
  readonly file: string;
  readonly line?: number;
}

/** A fault of the user's input or options. Its message gives the place, the cause and the remedy. */
export class InputError extends Error {
  override readonly name = "InputError";
  readonly file?: string;
  readonly line?: number;

  constructor(problem: string, remedy: string, at?: SourceLocation) {
    super(`${at ? `${describeLocation(at)}: ` : ""}${problem}. ${remedy}.`);
    this.file = at?.file;
    this.line = at?.line;
  }
}

/** An InputError that was raised in another process, and is worded already. */
export function relayedInputError(message: string): InputError {
  return Object.assign(new InputError("", ""), { message });
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function describeLocation({ file, line }: SourceLocation): string {
  return line === undefined ? file : `${file}:${line}`;
}

const LONGEST_QUOTE = 60;

/** Users' text as it goes into a message: short, and unable to steer a terminal. */
export function quote(text: string): string {
  const shown = text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}...` : text;
  return `"${shown.replace(/\p{Cc}/gu, "\uFFFD")}"`;
}

export function requireInteger(name: string, value: number, least: number, most: number): number {
  if (Number.isInteger(value) && value >= least && value <= most) return value;
  throw new InputError(`${name} is ${value}`, `Give a whole number from ${least} to ${most}`);
}

export function requireChoice<T extends string>(name: string, value: T, choices: readonly T[]): T {
  // A program without types may give the choice "0" as a number.
  const choice = choices.find((text) => text === String(value));
  if (choice !== undefined) return choice;
  throw new InputError(`${name} is ${quote(String(value))}`, `Choose one of ${choices.join(", ")}`);
}

/** The exit code of a command that ends in an InputError. */
export const EXIT_BAD_INPUT = 2;
