import type { Builder } from "./builder.js";

/** A Hamming decoder: q is the data d with any single wrong bit of d or of the check bits c put right. */
export function buildEcc(builder: Builder, width: number): void {
  // Data bits take the positions of the code word that are not powers of two.
  const positions: number[] = [];
  for (let position = 3; positions.length < width; position++)
    if (position & (position - 1)) positions.push(position);
  const data = builder.inputs("d", width);
  const checks = builder.inputs("c", 32 - Math.clz32(positions[width - 1]));
  const syndrome = checks.map((check, bit) =>
    builder.tree("XOR", [check, ...data.filter((_, at) => (positions[at] >> bit) & 1)]),
  );
  const literals = syndrome.map((net) => [builder.gate("NOT", net), net]);
  const corrected = data.map((net, at) => {
    const isWrong = builder.gate(
      "AND",
      ...literals.map((literal, bit) => literal[(positions[at] >> bit) & 1]),
    );
    return builder.gate("XOR", net, isWrong);
  });
  builder.outputs("q", corrected);
  builder.output("error", builder.tree("OR", syndrome));
}
