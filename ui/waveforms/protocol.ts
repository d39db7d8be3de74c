// What the waveform page asks of its server: POST /api/NAME, with JSON both ways.
import type { Completion } from "../../rtl/simulation/completion.js";
import type { Radix } from "../../rtl/simulation/value.js";
import type { Segment, Window } from "../../rtl/simulation/waveform.js";

export interface ProbeName {
  readonly kind: "register" | "input" | "signal" | "cell";
  readonly name: string;
}

export interface ProbeEntry extends ProbeName {
  readonly width: number;
}

export interface PageState {
  /** Missing until a model is opened. `revision` counts the models opened. */
  readonly model?: { readonly name: string; readonly revision: number };
  readonly time: number;
  readonly steps: number;
  readonly isRunning: boolean;
}

export interface ConsoleLine {
  readonly text: string;
  readonly kind: "command" | "output" | "warning" | "error";
}

export interface Reply {
  readonly lines: readonly ConsoleLine[];
}

export interface Wave {
  readonly segments: readonly Segment[];
  readonly atCursor: string;
}

export interface WavesRequest extends Window {
  readonly rows: readonly (ProbeName & { readonly radix: Radix })[];
  readonly cursor: number;
}

export interface Calls {
  state(request: object): PageState;
  search(request: { readonly text: string }): {
    readonly entries: readonly ProbeEntry[];
    readonly hasMore: boolean;
  };
  command(request: { readonly line: string }): Reply;
  complete(request: { readonly line: string }): Completion;
  waves(request: WavesRequest): readonly Wave[];
  /** The time of the next or the previous change, or else the time given. */
  edge(request: ProbeName & { readonly time: number; readonly forwards: boolean }): number;
}
