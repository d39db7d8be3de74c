// Arithmetic in stages, as .bench text. Words have their lowest bit first.

class Bench {
  lines = ["zero = gnd", "one = vdd"];

  gate(type, ...operands) {
    const name = `n${this.lines.length}`;
    this.lines.push(`${name} = ${type}(${operands})`);
    return name;
  }

  input(name, width) {
    const word = Array.from({ length: width }, (_, bit) => `${name}${bit}`);
    this.lines.push(...word.map((net) => `INPUT(${net})`));
    return word;
  }

  /** `a - b` if that is not negative, and else `a`. */
  restoringStage(a, b) {
    let fits = "one";
    const difference = a.map((net, bit) => {
      const isEqual = this.gate("XNOR", net, b[bit] ?? "zero");
      const sum = this.gate("XOR", isEqual, fits);
      fits = this.choose(isEqual, fits, net);
      return sum;
    });
    return { fits, rest: a.map((net, bit) => this.choose(fits, difference[bit], net)) };
  }

  choose(condition, then, otherwise) {
    const opposite = this.gate("NOT", condition);
    return this.gate("OR", this.gate("AND", condition, then), this.gate("AND", opposite, otherwise));
  }

  text(outputs) {
    return [...this.lines, ...outputs.map((net) => `OUTPUT(${net})`)].join("\n");
  }
}

/** Every stage is as wide as the divisor, and a bit more. */
export function divider(width) {
  const bench = new Bench();
  const [dividend, divisor] = [bench.input("a", width), bench.input("b", width)];
  const quotient = [];
  let remainder = new Array(width).fill("zero");
  for (const net of dividend.toReversed()) {
    const { fits, rest } = bench.restoringStage([net, ...remainder], divisor);
    quotient.unshift(fits);
    remainder = rest.slice(0, width);
  }
  return bench.text([...quotient, ...remainder]);
}

/** Each remainder has a bit more than it needs, which only its bound of twice the root tells. */
export function squareRoot(rootWidth) {
  const bench = new Bench();
  const radicand = bench.input("a", 2 * rootWidth);
  const root = [];
  let remainder = [];
  while (radicand.length > 0) {
    const { fits, rest } = bench.restoringStage(
      [...radicand.splice(-2), ...remainder],
      ["one", "zero", ...root],
    );
    root.unshift(fits);
    remainder = rest.slice(0, root.length + 2);
  }
  return bench.text([...root, ...remainder]);
}
