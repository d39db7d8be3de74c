import { numericValue } from "../../netlist/formats/yosys-document.js";
import type { NetBit } from "../model/design.js";
import type { FlatNet } from "./flatten.js";

/** What the named nets tell of a register's bits: their initial value, and a name. */
export class NetIndex {
  private readonly startsAtOne = new Set<NetBit>();
  private readonly netsOf = new Map<NetBit, { net: FlatNet; offset: number }[]>();

  constructor(nets: readonly FlatNet[]) {
    for (const net of nets) {
      const initial = numericValue(net.source.attributes, "init") ?? 0n;
      net.bits.forEach((bit, offset) => {
        if (initial !== 0n && (initial >> BigInt(offset)) & 1n) this.startsAtOne.add(bit);
        if (net.source.hidden) return;
        const known = this.netsOf.get(bit);
        if (known) known.push({ net, offset });
        else this.netsOf.set(bit, [{ net, offset }]);
      });
    }
  }

  initialOf(bits: readonly NetBit[]): bigint {
    return bits.reduceRight((value, bit) => (value << 1n) | (this.startsAtOne.has(bit) ? 1n : 0n), 0n);
  }

  /** The name of a net that is these bits, the nearest to the top first, or else a range of one that has them. */
  labelOf(bits: readonly NetBit[]): string | undefined {
    const [best] = (this.netsOf.get(bits[0]) ?? [])
      .filter(({ net, offset }) => bits.every((bit, at) => net.bits[offset + at] === bit))
      .sort((a, b) => a.net.bits.length - b.net.bits.length || a.net.depth - b.net.depth);
    if (!best) return undefined;
    const { net, offset } = best;
    if (net.bits.length === bits.length) return net.name;
    const indexOf = (at: number): number =>
      net.source.offset + (net.source.upto ? net.bits.length - 1 - at : at);
    const high = bits.length > 1 ? `${indexOf(offset + bits.length - 1)}:` : "";
    return `${net.name}[${high}${indexOf(offset)}]`;
  }
}
