import type { Comparison } from "../findings/finding.ts";
import type { Context } from "../generate/context.ts";
import type { Switch } from "../generate/grammar.ts";
import type { Phrases } from "../generate/phrases.ts";
import type { From } from "../generate/scope.ts";
import type { Catalog } from "../sql/catalog.ts";
import type { Expr, Query, Select, Statement } from "../sql/tree.ts";
import type { Fixture } from "./fixtures.ts";

/** A query, and the way in which its answer is checked. */
export interface Check {
  readonly oracle: Oracle;
  readonly query: Query;
  readonly comparison: Comparison;
  /** What the reference runs under. */
  readonly settings?: Switch;
  /**
   * Its reference leaves alone the tables that are plain already, which makes a shorter finding.
   */
  readonly lean?: boolean;
}

export type Proposal = Omit<Check, "oracle">;

/** What a pair needs besides its two statements. */
export interface Staging<Sql = Statement> {
  readonly fixtures?: readonly Fixture[];
  /** Whether the writes and the pair are in a transaction that is rolled back. */
  readonly rollsBack?: boolean;
  /** They run before the pair. */
  readonly writes?: readonly Sql[];
  /** What the reference runs under. */
  readonly settings?: Pick<Switch, "off" | "on">;
  /** The reference runs on the baseline, after the same setup. */
  readonly onBaseline?: boolean;
}

export interface Pair {
  readonly optimized: Statement;
  readonly reference: Query;
  /** The rows must also come in the same order. */
  readonly ordered?: boolean;
  /** The reference lacks some of the query's expressions. */
  readonly abridged?: boolean;
  readonly staging?: Staging;
  /**
   * Counts what the check's condition is applied to, where that is not the rows of its FROM clause.
   */
  readonly population?: Select;
}

/** A FROM clause and a condition over it, to build a check on. */
export interface BaseQuery {
  readonly context: Context;
  readonly catalog: Catalog;
  readonly from: From;
  readonly where: Expr;
}

export interface Oracle {
  readonly name: string;
  /** How often it is asked to follow up on a condition. */
  readonly weight: number;
  /** It changes data or makes tables, so it is kept away from existing databases. */
  readonly writes?: boolean;
  /** It can also compare a plain count of the rows. */
  readonly counts?: boolean;
  /** How often it is given the query of a query round, which need not have a condition. */
  readonly general?: number;
  /** Its reference does not go through all the rows. */
  readonly scanless?: boolean;
  /** For an oracle without a reference: a statement that must not fail. */
  probe?(context: Context, mayWrite: boolean): Statement;
  /** Gives nothing if the base query does not suit it. */
  propose(base: BaseQuery): Proposal | undefined;
  /** Fits such a query to itself, or declines it. Without this, any is taken as it is. */
  adopt?(context: Context, proposal: Proposal): Proposal | undefined;
  /**
   * Gives nothing for a query that it cannot translate soundly, which the reducer may come up with.
   */
  translate(check: Check, phrases: Phrases, catalog: Catalog): Pair | undefined;
}
