import { evaluate, supportOf, X, type Bit, type Expression, type Ternary } from "../../circuit/expression.js";

/** A decompressor is a few gates for each chain, so a search that takes this long is for a pattern of another design. */
const MOST_STEPS = 100_000;

/** Finds the values of the scan inputs that make a decompressor put given bits into its chains. */
export class Encoder {
  /** For each input, the chains that read it. */
  private readonly readers: number[][];
  /** Those that most chains read come first: they select among the others. */
  private readonly order: number[];
  private readonly places: Map<number, number>;

  constructor(
    inputs: readonly number[],
    private readonly sources: readonly Expression[],
  ) {
    this.places = new Map(inputs.map((input, place) => [input, place]));
    this.readers = inputs.map(() => []);
    sources.forEach((source, chain) =>
      supportOf(source).forEach((input) => this.readers[this.placeOf(input)].push(chain)),
    );
    this.order = [...inputs.keys()].sort((a, b) => this.readers[b].length - this.readers[a].length);
  }

  private placeOf(input: number): number {
    return this.places.get(input) ?? 0;
  }

  /** `values` are in the order of the inputs. */
  decode(chain: number, values: readonly Ternary[]): Ternary {
    return evaluate(this.sources[chain], (input) => values[this.placeOf(input)]);
  }

  /** Nothing if the bits cannot be made. */
  encode(wanted: readonly Ternary[]): Bit[] | undefined {
    const values = this.order.map((): Ternary => X);
    const agrees = (chain: number): boolean => {
      const value = wanted[chain] === X ? X : this.decode(chain, values);
      return value === X || value === wanted[chain];
    };
    for (let depth = 0, steps = 0; depth >= 0 && steps < MOST_STEPS; steps++) {
      if (depth === values.length) return values as Bit[];
      const place = this.order[depth];
      values[place] = values[place] === X ? 0 : values[place] === 0 ? 1 : X;
      if (values[place] === X) depth--;
      else if (this.readers[place].every(agrees)) depth++;
    }
    return undefined;
  }
}
