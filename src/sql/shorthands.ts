/**
 * Some engines have a short way to write a plain query. The tree holds the plain one, so oracles
 * and the rules of ambiguity need not know the short one. A part that asks for it gets it only
 * while it has a shape that means the same, which references and smaller cases mostly lose.
 */

import { column, conjunction, conjunctsOf } from "./build.ts";
import { freeColumns, mapFreeColumns } from "./references.ts";
import { hasOwn, isGrouped, isWindowed, returnsSet } from "./roles.ts";
import { leavesOf } from "./traits.ts";
import type { ColumnRef, DerivedSource, Expr, NamedSource, Select, Source } from "./tree.ts";
import { some } from "./walk.ts";

/** The direction in which the nearest row comes first, by how an outer value compares with it. */
export const NEAREST_FIRST: Readonly<Record<string, string>> = {
  ">=": "DESC",
  ">": "DESC",
  "<=": "ASC",
  "<": "ASC",
};

function onlyFilters(query: Select): boolean {
  const { arms, distinct, distinctOn, offset, fence, items } = query;
  if (arms?.length || distinct || distinctOn?.length || offset || fence) return false;
  return !isGrouped(query) && !hasOwn(items, (node) => isWindowed(node) || returnsSet(node));
}

/** A comma binds less tightly than a join that follows it. */
function takesJoin(sources: readonly Source[]): boolean {
  return sources.length > 0 && sources.slice(1).every(({ join }) => join !== "comma");
}

function standsAlone(source: Source): source is NamedSource | DerivedSource {
  if (source.kind === "named") return true;
  return source.kind === "derived" && !source.cte && freeColumns(source.query).length === 0;
}

function semiJoin(term: Expr, from: readonly Source[]): Source | undefined {
  if (term.kind !== "apply" || !term.form.asJoin) return undefined;
  const [operand] = term.args;
  if (operand?.kind !== "subquery") return undefined;
  const { query } = operand;
  const [source, ...others] = query.from;
  if (!source || !standsAlone(source) || others.length > 0 || !query.where) return undefined;
  if (!onlyFilters(query) || query.limit !== undefined) return undefined;
  const isUnclear =
    leavesOf(from).some(({ alias }) => alias === source.alias) ||
    some(
      query.where,
      (node) => node.kind === "subquery" || (node.kind === "column" && !node.table),
    );
  const keywords = { text: term.form.asJoin, feature: term.form.feature };
  return isUnclear ? undefined : { ...source, join: "inner", on: query.where, keywords };
}

/** `WHERE EXISTS (…)` as a SEMI JOIN, and `NOT EXISTS` as an ANTI JOIN. */
function withSemiJoin(query: Select): Select {
  const terms = conjunctsOf(query.where);
  for (const [at, term] of takesJoin(query.from) ? terms.entries() : []) {
    const join = semiJoin(term, query.from);
    if (join)
      return { ...query, from: [...query.from, join], where: conjunction(terms.toSpliced(at, 1)) };
  }
  return query;
}

/** A WHERE on the window functions of the only subquery, as the QUALIFY of that. */
function withQualify(query: Select): Select {
  const { from, where } = query;
  const [source] = from;
  if (source?.kind !== "derived" || source.shorthand !== "qualify" || from.length > 1) return query;
  const { items, arms, limit, distinct, distinctOn, fence } = source.query;
  const isCut = arms?.length || limit !== undefined || distinct || distinctOn?.length || fence;
  if (!where || isCut || source.cte || !hasOwn(items, isWindowed)) return query;
  const shown = ({ table = source.alias, name }: ColumnRef): Expr | undefined =>
    table === source.alias ? items.find((item) => item.name === name)?.expr : undefined;
  const isClosed =
    freeColumns(where).every(shown) && !some(where, ({ kind }) => kind === "subquery");
  if (!isClosed || hasOwn(items, returnsSet)) return query;
  const qualify = mapFreeColumns(where, (one) => shown(one) ?? one);
  return { ...query, where: undefined, from: [{ ...source, query: { ...source.query, qualify } }] };
}

/**
 * A lateral subquery for the nearest row, as an ASOF JOIN. It must show only columns that it
 * compares, so that rows which tie are equal.
 */
function asofJoin(source: DerivedSource): Source | undefined {
  const { query, alias, join, on } = source;
  const [table, ...others] = query.from;
  if (table?.kind !== "named" || others.length > 0 || query.limit !== 1) return undefined;
  const isUnconditional = on?.kind === "literal" && on.sql === "TRUE";
  if (!isUnconditional || (join !== "inner" && join !== "left") || !onlyFilters(query))
    return undefined;
  const terms = conjunctsOf(query.where);
  const [nearest] = query.orderBy ?? [];
  if (terms.length !== query.items.length || nearest?.by !== query.items[0]?.name) return undefined;
  const moved = query.items.flatMap(({ expr, name }, at): Expr[] => {
    const term = terms[at];
    if (term?.kind !== "apply" || expr.kind !== "column" || expr.table !== table.alias) return [];
    const { comparator = "" } = term.form;
    const [outer, own] = term.args;
    const compares =
      at === 0 ? NEAREST_FIRST[comparator] === (nearest?.direction ?? "ASC") : comparator === "=";
    if (!compares || outer?.kind !== "column" || !Bun.deepEquals(own, expr)) return [];
    const isOuter = outer.table !== undefined && outer.table !== table.alias;
    return isOuter ? [{ ...term, args: [outer, column(alias, name, expr.family)] }] : [];
  });
  if (moved.length < terms.length) return undefined;
  return {
    ...source,
    lateral: false,
    query: { kind: "select", items: query.items, from: query.from },
    keywords: { text: join === "left" ? "ASOF LEFT JOIN" : "ASOF JOIN", feature: "asof-join" },
    on: conjunction(moved),
  };
}

export function shortenedSource(source: Source): Source {
  return (
    (source.kind === "derived" && source.shorthand === "asof-join" && asofJoin(source)) || source
  );
}

function asksForJoin(where: Expr | undefined): boolean {
  if (where?.kind !== "apply") return false;
  return !!where.form.asJoin || (where.form.feature === "and" && where.args.some(asksForJoin));
}

export function shortened(query: Select): Select {
  return asksForJoin(query.where) ? withSemiJoin(query) : withQualify(query);
}
