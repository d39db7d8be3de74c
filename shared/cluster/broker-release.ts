type Release = readonly [major: number, minor: number, patch: number];

/** Whether a text with nats-server's version names that release or a later one. */
export function isRelease(version: string | undefined, least: Release): boolean {
  const numbers = /(\d+)\.(\d+)\.(\d+)/.exec(version ?? "")?.slice(1);
  const differences = numbers?.map((number, at) => Number(number) - least[at]) ?? [-1];
  return (differences.find((difference) => difference !== 0) ?? 0) >= 0;
}
