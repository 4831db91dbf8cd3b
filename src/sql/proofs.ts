/**
 * A choice that SQL leaves open often does not arise on the data at hand. A proof is a query whose
 * rows can show that.
 */

import { conjunction, conjunctsOf, items, TRUE } from "./build.ts";
import { freeColumns } from "./references.ts";
import { isGrouped } from "./roles.ts";
import { leavesOf } from "./traits.ts";
import type { Expr, Select } from "./tree.ts";

export type Proof =
  /**
   * Rows that the engine takes to be equal in the `keys` are identical or, with `unique`, do not
   * occur. It also holds for `orAtMost` rows or fewer.
   */
  | {
      readonly shows: "no ties";
      readonly query: Select;
      readonly keys: readonly string[];
      readonly unique?: boolean;
      readonly orAtMost?: number;
    }
  /** Its one column has no value that a sum would round. */
  | { readonly shows: "exact sums"; readonly query: Select }
  /** No column has values of two types, so nothing is converted. */
  | { readonly shows: "one type"; readonly query: Select }
  | { readonly shows: "few rows"; readonly query: Select; readonly most: number };

export interface Doubt {
  readonly problem: string;
  /** An engine with strict types refuses the query instead of choosing. */
  readonly onlyIfLoose?: boolean;
  /** All of these together settle it. Absent if no data can. */
  readonly proofs?: () => readonly Proof[];
}

/**
 * The rows of a subquery for all outer rows at once. What it compares for equality with the outer
 * row tells them apart.
 */
function uncorrelated(query: Select): { where: Expr | undefined; links: Expr[] } {
  const aliases = leavesOf(query.from).map(({ alias }) => alias);
  const isOwn = (expr: Expr): boolean =>
    freeColumns(expr).every(({ table }) => table === undefined || aliases.includes(table));
  const terms = conjunctsOf(query.where);
  const links = terms.flatMap((term) => {
    const isEquality = !isOwn(term) && term.kind === "apply" && term.form.comparator === "=";
    const own = isEquality ? term.args.filter(isOwn) : [];
    const other = isEquality ? term.args.find((arg) => !isOwn(arg)) : undefined;
    const apart = freeColumns(other).every(({ table = "" }) => !aliases.includes(table));
    return own.length === 1 && apart ? own : [];
  });
  return { where: conjunction(terms.filter(isOwn)), links };
}

/** Some values of a SELECT's rows, before or after they are grouped. */
export function valuesIn(query: Select, exprs: readonly Expr[], afterGrouping = false): Select {
  const { from, groupBy, having } = query;
  const outputs = items(exprs.length > 0 ? exprs : [TRUE]);
  if (afterGrouping && isGrouped(query))
    return { kind: "select", items: outputs, from, where: query.where, groupBy, having };
  return { kind: "select", items: outputs, from, where: uncorrelated(query).where };
}

/** Rows that are equal in the keys have the same values. */
export function noTies(
  query: Select,
  given: readonly Expr[],
  values: readonly Expr[],
  afterGrouping = false,
): Extract<Proof, { shows: "no ties" }> {
  const grouped = afterGrouping && isGrouped(query);
  const keys = [...given, ...(grouped ? [] : uncorrelated(query).links)];
  const rows = valuesIn(query, [...keys, ...values], afterGrouping);
  return {
    shows: "no ties",
    query: rows,
    keys: rows.items.slice(0, keys.length).map(({ name }) => name),
  };
}

function whole(query: Select): Select {
  return {
    ...query,
    orderBy: undefined,
    limit: undefined,
    offset: undefined,
    withTies: undefined,
    distinctOn: undefined,
  };
}

/** All the rows of all its arms. */
export function unmerged(query: Select): Select {
  const plain = (arm: Select): Select => ({ ...arm, distinct: undefined });
  const arms = query.arms?.map((arm) => ({
    ...arm,
    operator: "UNION ALL",
    query: plain(arm.query),
  }));
  return { ...plain(whole(query)), arms };
}

/** No two outputs are equal and yet different. */
export function noTwins(query: Select): Proof[] {
  const own = noTies(
    query,
    query.items.map(({ expr }) => expr),
    [],
    true,
  );
  if (!query.arms?.length) return [own];
  // Some arms may be merged under another collation than that of the whole.
  const arms = query.arms.flatMap((arm) => noTwins(arm.query));
  return [
    { shows: "no ties", query: unmerged(query), keys: query.items.map(({ name }) => name) },
    own,
    ...arms,
  ];
}

/** It does not matter which of the rows that tie in ORDER BY come first. */
export function noTiesInOrder(query: Select, orAtMost: number | undefined): Proof {
  const sortKeys = (query.orderBy ?? []).flatMap(({ by, loose }) => (loose ? [] : [by]));
  const firm = sortKeys.length === (query.orderBy?.length ?? 0) ? sortKeys : [];
  if (query.arms?.length) {
    const keys = firm.filter((by) => typeof by === "string");
    return { shows: "no ties", query: whole(query), keys, orAtMost };
  }
  const keys = firm.flatMap((by) =>
    typeof by === "string" ? (query.items.find(({ name }) => name === by)?.expr ?? []) : by,
  );
  const outputs = query.items.map(({ expr }) => expr);
  return { ...noTies(query, [...(query.distinctOn ?? []), ...keys], outputs, true), orAtMost };
}
