export const MIB = 2 ** 20;

/** Far above real use. Beyond them, input is refused before it costs time or memory. */
export const INPUT_LIMITS = {
  campaignBytes: 4 * MIB,
  scriptBytes: 256 * MIB,
  /** Of one finding or summary. A file may hold any number of them. */
  recordBytes: 64 * MIB,
  /** Of JSON and TOML values. */
  dataDepth: 64,
  /** Of parentheses in SQL. */
  sqlDepth: 2000,
} as const;
