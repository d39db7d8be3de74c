/** It can fire when all of `pre` are marked and none of `post` is: the contact rule. */
export interface Transition {
  readonly name: string;
  readonly pre: readonly number[];
  readonly post: readonly number[];
}

/** A condition/event net. Its places are numbered from 0. */
export interface Net {
  readonly name: string;
  readonly places: readonly string[];
  readonly transitions: readonly Transition[];
  /** The marked places. */
  readonly initial: readonly number[];
}
