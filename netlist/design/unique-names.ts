/** Hands out names, each once. A name that is taken gets a number. */
export class UniqueNames {
  private readonly taken = new Set<string>();
  private readonly nextNumbers = new Map<string, number>();

  /** `forbidden` matches, globally, the characters that a format cannot have in a name. They become `_`. */
  constructor(private readonly forbidden?: RegExp) {}

  claim(wanted: string): string {
    const base = (this.forbidden ? wanted.replace(this.forbidden, "_") : wanted) || "_";
    let name = base;
    while (this.taken.has(name)) {
      const number = this.nextNumbers.get(base) ?? 2;
      this.nextNumbers.set(base, number + 1);
      name = `${base}_${number}`;
    }
    this.taken.add(name);
    return name;
  }
}
