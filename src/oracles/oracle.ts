import type { Comparison } from "../findings/finding.ts";
import type { Context } from "../generate/context.ts";
import type { Phrases } from "../generate/grammar.ts";
import type { From } from "../generate/scope.ts";
import type { Catalog } from "../sql/catalog.ts";
import type { Expr, Query, Select } from "../sql/tree.ts";

/** A query, and the way in which its answer is checked. */
export interface Check {
  readonly oracle: Oracle;
  readonly query: Query;
  readonly comparison: Comparison;
}

export interface Pair {
  readonly optimized: Query;
  readonly reference: Select;
  /** Counts what the check's condition is applied to, where that is not the rows of its FROM clause. */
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
  /** It changes data, so it is kept away from existing databases. */
  readonly writes?: boolean;
  /** It can also compare a plain count of the rows. */
  readonly counts?: boolean;
  /** Gives nothing if the base does not suit it. */
  propose(base: BaseQuery): Omit<Check, "oracle"> | undefined;
  /** Gives nothing for a query that it cannot translate soundly, which the reducer may come up with. */
  translate(check: Check, phrases: Phrases, catalog: Catalog): Pair | undefined;
}
