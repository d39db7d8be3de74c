// A structural design as VHDL and Verilog both describe it. Numbers are expressions over generics, kept as text.
import type { InputError, SourceLocation } from "../../circuit/io/input-error.js";

export type Range = readonly [left: string, right: string];

export interface Declaration {
  readonly name: string;
  /** None for an inner wire. */
  readonly direction?: "input" | "output";
  readonly range?: Range;
  readonly at: SourceLocation;
}

export interface Reference {
  readonly name: string;
  readonly range?: Range;
}

export interface Literal {
  /** 0 and 1, the most significant first. */
  readonly digits: string;
  /** It takes the width of its place, by repeating this digit on the left. */
  readonly fill?: "0" | "1";
}

/** A concatenation, the most significant part first. An open port has no parts. */
export type Operand = readonly (Reference | Literal)[];

export interface Association<T> {
  /** None if it goes by position. */
  readonly name?: string;
  readonly value: T;
}

export interface Instance {
  readonly kind: "instance";
  readonly name: string;
  readonly type: string;
  readonly generics: readonly Association<string>[];
  readonly connections: readonly Association<Operand>[];
  readonly at: SourceLocation;
}

export interface WireAssignment {
  readonly kind: "assignment";
  readonly target: Operand;
  readonly source: Operand;
  readonly at: SourceLocation;
}

export interface Repetition {
  readonly kind: "repetition";
  readonly name: string;
  readonly index: string;
  readonly lowest: string;
  readonly highest: string;
  readonly body: readonly Statement[];
  readonly at: SourceLocation;
}

export type Statement = Instance | WireAssignment | Repetition;

export interface Constant {
  readonly name: string;
  readonly value?: string;
}

export interface Body {
  readonly constants: readonly Constant[];
  readonly wires: readonly Declaration[];
  readonly statements: readonly Statement[];
}

export interface ModuleDeclaration {
  readonly name: string;
  /** Those from outside it, which its generics and ports may use. */
  readonly constants: readonly Constant[];
  readonly generics: readonly Constant[];
  readonly ports: readonly Declaration[];
  /** None for a mere declaration, and an error for a body that is not structural. */
  readonly body?: Body | InputError;
  readonly at: SourceLocation;
}

export interface SourceText {
  readonly file: string;
  readonly text: string;
}

export interface Structure {
  readonly file: string;
  readonly modules: readonly ModuleDeclaration[];
  /** What makes two names the same. */
  readonly keyOf: (name: string) => string;
}
