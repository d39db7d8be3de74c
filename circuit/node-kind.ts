// The kernel imports this file too, so it keeps to what AssemblyScript accepts.

/**
 * The lowest bit says whether the node inverts. A buffer is an And of one input and an inverter a Nand of
 * one; an And of none is constant 1 and an Or of none constant 0. Xor and Xnor have exactly two inputs.
 */
export enum NodeKind {
  Input = 0,
  And = 2,
  Nand = 3,
  Or = 4,
  Nor = 5,
  Xor = 6,
  Xnor = 7,
  Output = 8,
  /** A source of X, such as the output of a black box. It has no inputs. */
  Unknown = 10,
}
