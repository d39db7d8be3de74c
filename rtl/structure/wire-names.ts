// The names under which a design is written out.
import { Drivers } from "../model/connections.js";
import { ONE, type NetBit, type RtlDesign, type Element, type RtlPort } from "../model/design.js";

/** Some bits of a named wire, or constant digits. */
export type Piece =
  | { readonly name: string; readonly low: number; readonly width: number; readonly isWhole: boolean }
  | { readonly digits: string };

/** Each element's output gets one wire. No two names differ only in letter case. */
export class WireNames {
  private readonly taken = new Set<string>();
  private readonly counts = new Map<string, number>();
  private readonly names = new Map<RtlPort | Element, string>();
  private readonly drivers: Drivers;

  /** `spell` makes an identifier of a name of printable ASCII. */
  constructor(
    design: RtlDesign,
    private readonly spell: (name: string) => string,
  ) {
    this.drivers = new Drivers(design);
    for (const item of [...design.inputs, ...design.outputs, ...design.elements])
      this.names.set(item, this.fresh(item.name));
    const unused = design.signals.filter(({ name }) => !this.taken.has(name.toLowerCase()));
    const signals = new Map(unused.toReversed().map(({ name, bits }) => [bits.join(), name]));
    for (const { element, port } of this.drivers.terminals)
      if (element)
        this.names.set(port, this.fresh(signals.get(port.bits.join()) ?? `${element.name}_${port.name}`));
  }

  of(item: RtlPort | Element): string {
    return this.names.get(item) ?? "";
  }

  fresh(wish: string): string {
    const stem = wish.replace(/[^!-~]/gu, "_");
    let name = stem;
    while (this.taken.has(name.toLowerCase())) {
      this.counts.set(stem, (this.counts.get(stem) ?? 1) + 1);
      name = `${stem}_${this.counts.get(stem)}`;
    }
    this.taken.add(name.toLowerCase());
    return this.spell(name);
  }

  /** The most significant first. An undriven bit is 0. */
  piecesOf(bits: readonly NetBit[]): Piece[] {
    const pieces: Piece[] = [];
    let done = 0;
    const constantUpTo = (end: number): void => {
      const digits = bits.slice(done, end).map((bit) => Number(bit === ONE));
      if (digits.length > 0) pieces.push({ digits: digits.reverse().join("") });
    };
    for (const { from, fromOffset, toOffset, width } of this.drivers.runs(bits)) {
      constantUpTo(toOffset);
      pieces.push({
        name: this.of(from.port),
        low: fromOffset,
        width,
        isWhole: width === from.port.bits.length,
      });
      done = toOffset + width;
    }
    constantUpTo(bits.length);
    return pieces.reverse();
  }
}
