// The terminal and the reports say these in the same way.

/** Rounded down, so that 100% means all. */
export const percent = (share: number): string => `${(Math.floor(share * 1e4 + 1e-9) / 100).toFixed(2)}%`;

/** The first names, and how many are left out. */
export function someOf(names: readonly string[], most: number, separator = ", "): string {
  return (
    names.slice(0, most).join(separator) + (names.length > most ? ` and ${names.length - most} more` : "")
  );
}
