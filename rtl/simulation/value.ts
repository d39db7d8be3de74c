/** A number up to SMALL_WIDTH bits, which is many times quicker, and a bigint above. So `===` compares them. */
export type Value = number | bigint;
export type Reader = () => Value;

export const SMALL_WIDTH = 32;

export const toValue = (value: bigint, width: number): Value =>
  width <= SMALL_WIDTH ? Number(value) : value;

export const RADIXES = ["bin", "oct", "dec", "hex", "signed", "ascii"] as const;
export type Radix = (typeof RADIXES)[number];

const PREFIXED = {
  bin: { prefix: "0b", digitBits: 1 },
  oct: { prefix: "0o", digitBits: 3 },
  hex: { prefix: "0x", digitBits: 4 },
};

/** Without a prefix. A character that cannot be printed is a dot. */
export function digitsOf(value: Value, width: number, radix: Radix): string {
  if (radix === "dec") return String(value);
  if (radix === "signed") return String(BigInt.asIntN(width, BigInt(value)));
  if (radix === "ascii") {
    const bytes = Buffer.from(value.toString(16).padStart(2 * Math.ceil(width / 8), "0"), "hex");
    return bytes.toString("latin1").replace(/[^ -~]/g, ".");
  }
  const { digitBits } = PREFIXED[radix];
  return value.toString(2 ** digitBits).padStart(Math.ceil(width / digitBits), "0");
}

/** Without a radix, the pair of value and width. */
export function formatValue(value: Value, width: number, radix?: Radix): string {
  if (!radix) return `(${value} ${width})`;
  const prefix = radix === "bin" || radix === "oct" || radix === "hex" ? PREFIXED[radix].prefix : "";
  return prefix + digitsOf(value, width, radix);
}
