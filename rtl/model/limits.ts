/** The sizes past which an RT-level design is refused. docs/simulator.md lists them for users. */
export const RTL_LIMITS = {
  /** Of a signal, a register or a memory cell. */
  width: 65_536,
  /** An intermediate result is cut here, which only a left shift by a huge amount comes to. */
  intermediateWidth: 2 ** 20,
  bits: 20_000_000,
  elements: 250_000,
  /** Words and parentheses in a VAM file. */
  tokens: 10_000_000,
  /** Of parentheses, and of modules in modules. */
  nesting: 500,
  /** The most input bits for which a memory that is only read is analysed row by row, and for which a `case` is. */
  tableInputs: 16,
  caseTableInputs: 10,
} as const;
