/** Upper bounds on what is generated. */
export interface Sizes {
  readonly tables: number;
  readonly columns: number;
  /** Of an ordinary table. */
  readonly rows: number;
  /** Of the occasional table that is large enough to change plans. */
  readonly largeRows: number;
  readonly expressionDepth: number;
  /** Rounds of checks on one database. Default: what suits the dialect. */
  readonly rounds?: number;
}

export const DEFAULT_SIZES: Sizes = {
  tables: 3,
  columns: 4,
  rows: 12,
  largeRows: 200,
  expressionDepth: 3,
};
