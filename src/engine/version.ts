/** Compares dotted versions: `atLeast("3.39.2", "3.31")`. */
export function atLeast(version: string, minimum: string): boolean {
  const actual = version.split(".").map((part) => Number.parseInt(part, 10));
  for (const [position, needed] of minimum.split(".").map(Number).entries()) {
    const have = actual[position] ?? 0;
    if (have !== needed) return have > needed;
  }
  return true;
}

/** The dotted numbers that a version starts with. */
export function releaseOf(version: string): string | undefined {
  return /^\d+(?:\.\d+)*/.exec(version)?.[0];
}
