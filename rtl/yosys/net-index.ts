import { numericValue } from "../../netlist/formats/yosys-document.js";
import type { NetBit } from "../model/design.js";
import type { FlatNet } from "./flatten.js";

/** An attribute that tells the wire which the designer declared as a register from the others that it drives. */
export const REGISTER_MARK = "faultmesh_register";

/** Adjacent bits of a named net. */
export interface NetPart {
  readonly net: FlatNet;
  readonly offset: number;
  readonly width: number;
}

/** Yosys also makes up names that it does not hide, for the variables of functions and of unnamed blocks. */
export const isDesignersName = (name: string): boolean => !/(^|\.)\$|\$func\$/.test(name);

export function partName({ net: { name, bits, source }, offset, width }: NetPart): string {
  if (width === bits.length) return name;
  const indexOf = (at: number): number => source.offset + (source.upto ? bits.length - 1 - at : at);
  return `${name}[${width > 1 ? `${indexOf(offset + width - 1)}:` : ""}${indexOf(offset)}]`;
}

/** What the named nets tell of some bits: their initial value, and a name. */
export class NetIndex {
  private readonly startsAtOne = new Set<NetBit>();
  private readonly netsOf = new Map<NetBit, { net: FlatNet; offset: number }[]>();

  constructor(nets: readonly FlatNet[]) {
    for (const net of nets) {
      const initial = numericValue(net.source.attributes, "init") ?? 0n;
      const isNamed = !net.source.hidden && isDesignersName(net.name);
      net.bits.forEach((bit, offset) => {
        if (initial !== 0n && (initial >> BigInt(offset)) & 1n) this.startsAtOne.add(bit);
        if (isNamed && !this.netsOf.get(bit)?.push({ net, offset })) this.netsOf.set(bit, [{ net, offset }]);
      });
    }
  }

  initialOf(bits: readonly NetBit[]): bigint {
    return bits.reduceRight((value, bit) => (value << 1n) | (this.startsAtOne.has(bit) ? 1n : 0n), 0n);
  }

  /** The name of a net that is these bits, the nearest to the top first, or else a range of one that has them. */
  labelOf(bits: readonly NetBit[]): string | undefined {
    const [best] = this.partsAt(bits)
      .filter(({ width }) => width === bits.length)
      .sort((a, b) => a.net.bits.length - b.net.bits.length || a.net.depth - b.net.depth);
    return best && partName(best);
  }

  isNamed(bit: NetBit): boolean {
    return this.netsOf.has(bit);
  }

  /** What the module at `scope` calls the first of the bits, and as many of the next as that name covers. */
  partIn(scope: string, bits: readonly NetBit[]): NetPart | undefined {
    const distance = ({ net: { name } }: NetPart): number =>
      name.startsWith(scope) ? name.slice(scope.length).split(".").length : Number.MAX_SAFE_INTEGER;
    const mark = (part: NetPart): number => Number(isDeclaredRegister(part));
    return this.partsAt(bits)
      .sort(
        (a, b) =>
          distance(a) - distance(b) ||
          b.width - a.width ||
          mark(b) - mark(a) ||
          a.net.bits.length - b.net.bits.length,
      )
      .at(0);
  }

  /** The variable that stores the first of the bits, if the nets are marked. */
  declaredRegister(bits: readonly NetBit[]): NetPart | undefined {
    return this.partsAt(bits).find(isDeclaredRegister);
  }

  private partsAt(bits: readonly NetBit[]): NetPart[] {
    return (this.netsOf.get(bits[0]) ?? []).map(({ net, offset }) => {
      let width = 1;
      while (width < bits.length && net.bits[offset + width] === bits[width]) width++;
      return { net, offset, width };
    });
  }
}

const isDeclaredRegister = ({ net }: NetPart): boolean => net.source.attributes.has(REGISTER_MARK);
