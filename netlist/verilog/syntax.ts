import type { Direction } from "../design/cell-type.js";

// Structural Verilog as it is written. Nothing is evaluated or looked up yet.

export const UNSIZED_WIDTH = 32;

export type VerilogExpression =
  | { readonly kind: "name"; readonly name: string }
  /** `name[left]`, or with `right` a range; `mode` tells `[7:4]` from `[4 +: 4]` and `[7 -: 4]`. */
  | {
      readonly kind: "select";
      readonly name: string;
      readonly left: VerilogExpression;
      readonly mode?: ":" | "+:" | "-:";
      readonly right?: VerilogExpression;
    }
  /** Digits 0, 1, x and z, most significant first. An unsized number has 32. */
  | { readonly kind: "number"; readonly bits: string }
  /** A string or a real number, which only a parameter can be. */
  | { readonly kind: "text"; readonly text: string }
  | { readonly kind: "concat"; readonly parts: VerilogExpression[]; readonly times?: VerilogExpression }
  | { readonly kind: "unary"; readonly operator: string; readonly operand: VerilogExpression }
  /** Two or more operands, joined from the left by one operator. */
  | { readonly kind: "binary"; readonly operator: string; readonly operands: VerilogExpression[] }
  | {
      readonly kind: "choice";
      readonly condition: VerilogExpression;
      readonly ifTrue: VerilogExpression;
      readonly ifFalse: VerilogExpression;
    };

export interface VerilogRange {
  readonly left: VerilogExpression;
  readonly right: VerilogExpression;
}

/** A port's net may be declared twice: once with its direction, and once as a wire. */
export interface VerilogNet {
  readonly name: string;
  readonly range?: VerilogRange;
  readonly direction?: Direction;
  readonly isSigned: boolean;
  readonly line: number;
}

/** A port connection or a parameter value. Without a name it goes by position; without a value it is left open. */
export interface VerilogArgument {
  readonly name?: string;
  readonly value?: VerilogExpression;
}

export interface VerilogInstance {
  /** A module, a cell, or with `isPrimitive` a keyword such as `nand`. */
  readonly type: string;
  readonly isPrimitive: boolean;
  /** Only a primitive, built in or the user's, may have none. */
  readonly name?: string;
  /** Of an array of instances. */
  readonly range?: VerilogRange;
  readonly parameters: readonly VerilogArgument[];
  readonly connections: readonly VerilogArgument[];
  readonly line: number;
}

/** Also stands for `wire a = b` and for a supply net. */
export interface VerilogAssign {
  readonly target: VerilogExpression;
  readonly value: VerilogExpression;
  readonly line: number;
}

export interface VerilogParameter {
  readonly name: string;
  readonly value: VerilogExpression;
  readonly isLocal: boolean;
  readonly line: number;
}

/** `always @(posedge clock) q <= d;` */
export interface VerilogRegister {
  readonly clock: string;
  readonly isRising: boolean;
  readonly q: string;
  readonly d: string;
  readonly line: number;
}

export interface VerilogModule {
  readonly name: string;
  readonly file: string;
  readonly line: number;
  /** In the order of the header. */
  readonly ports: string[];
  /** For the ports that are not just the net of their name, such as `.a({a1, a0})`: what they stand for. */
  readonly portValues: Map<string, VerilogExpression | undefined>;
  readonly nets: VerilogNet[];
  readonly parameters: VerilogParameter[];
  readonly assigns: VerilogAssign[];
  readonly instances: VerilogInstance[];
  readonly registers: VerilogRegister[];
  /** Whether it is marked as a cell's model, by `celldefine or by a specify block. */
  isCell: boolean;
  /** The nets that its timing checks drive, with those that they copy. */
  readonly delayed: Map<string, string>;
  /** The rows of a user-defined primitive, without spaces. */
  table?: string[];
  /** The first construct that is not structural. What follows it in the module was skipped. */
  behaviour?: { readonly construct: string; readonly line: number };
}
