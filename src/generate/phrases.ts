import type { Literal } from "../sql/tree.ts";

export interface Prepared {
  readonly create: readonly string[];
  readonly execute: string;
  readonly drop: string;
}

/** How the oracles say things. */
export interface Phrases {
  /** The number of rows for which `$1` is true; 0 for no rows. */
  readonly countTrue: string;
  /** A condition that is true when `$1` is, and that the optimizer can make no use of. */
  readonly opaque: string;
  /**
   * As `opaque`, but not even evaluated ahead if `$1` is constant. With it, and a `fence` that
   * nothing passes, `steps` needs no tables.
   */
  readonly sealed?: string;
  /** Whether a FULL JOIN can have an opaque condition. */
  readonly opaqueFullJoin: boolean;
  /** Ends a subquery so that it is neither merged with the outer query nor given its conditions. */
  readonly fence: string;
  /** Whether aggregates take `FILTER (WHERE …)`. */
  readonly filter: boolean;
  /**
   * Replaces `UPDATE $1` so that a row that breaks a constraint is an error, whatever the schema
   * says.
   */
  readonly strictUpdate?: string;
  /** A query for the rows that the last write changed, if it still answers after ROLLBACK. */
  readonly lastChanges?: string;
  /** As `strictUpdate`, for `INSERT INTO $1`. */
  readonly strictInsert?: string;
  /** An exclusion that changes no frame, but makes the engine go through each frame anew. */
  readonly plainFrame?: string;
  /**
   * What a reference may write by its definition. `tests`: IN with a subquery and the comparisons
   * of rows, which must then convert as `=` does. `lists`: also IN with a list. `frames`: aggregates
   * over windows. `sorted frames`: also those that depend on the order of their rows, which takes
   * ORDER BY in a call.
   */
  readonly defines?: readonly ("tests" | "lists" | "frames" | "sorted frames")[];
  /** A query with the constants `$1`, `$2` … as parameters, planned without their values. */
  readonly prepared?: (
    name: string,
    sql: string,
    values: readonly Literal[],
  ) => Prepared | undefined;
}
