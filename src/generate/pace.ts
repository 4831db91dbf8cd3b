/** How a campaign spends its time on one engine. */
export interface Pace {
  /** Rounds of checks on one database, which should take several times as long as building it. */
  readonly rounds: number;
  /** Query rounds for each of those; 1.6 by default. */
  readonly queries?: number;
  /**
   * New conditions in a round; 9 by default. More of them spread the cost of a shared reference
   * and of an index.
   */
  readonly conditions?: number;
  /** The same for a round on one table, where a query costs little to plan. */
  readonly tableConditions?: number;
  /** The weights of oracles, by name, where they differ from their own. */
  readonly oracles?: Readonly<Record<string, number>>;
  /** The same in query rounds. */
  readonly general?: Readonly<Record<string, number>>;
  /** The most `tuning` rules that are drawn before the first round. */
  readonly tunings: number;
  /** The probability that another is drawn before the checks of a round are made again. */
  readonly retuning: number;
  /**
   * The probability of each index that a recheck would make; 1 by default. For an engine whose
   * indexes are slow to make.
   */
  readonly reindexing?: number;
  /** Whether checks on one FROM clause share a reference query, to save round trips. */
  readonly shareReferences: boolean;
  /**
   * By how much a command of a feature slows queries down. Its database gets fewer rounds, and
   * reports no hangs.
   */
  readonly slowdowns?: Readonly<Record<string, number>>;
}
