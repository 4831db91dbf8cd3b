/**
 * A bug that another oracle found often shows under the paper's plain check too, and is then
 * reported with that.
 */

import { distinct } from "../../oracles/distinct.ts";
import { on } from "../../oracles/on.ts";
import type { Check } from "../../oracles/oracle.ts";
import { steps } from "../../oracles/steps.ts";
import { subquery } from "../../oracles/subquery.ts";
import { twin } from "../../oracles/twin.ts";
import { plainCheck, where } from "../../oracles/where.ts";
import {
  apply,
  column,
  IS_NULL,
  IS_TRUE,
  item,
  items,
  NOT,
  named,
  outputName,
  select,
} from "../../sql/build.ts";
import { freeColumns } from "../../sql/references.ts";
import { UNJOINED } from "../../sql/shrink-select.ts";
import { leavesOf } from "../../sql/traits.ts";
import type { Insert, Ordering, Select, Source, Statement, Update } from "../../sql/tree.ts";
import { nodesOf, some, visit } from "../../sql/walk.ts";
import { type Case, isCheck, testedStatement, withTested } from "../case.ts";

/** It returns the rows that the table has, in place of new ones. */
function asUpdate({ table, columns, returning }: Insert): Update {
  const assignments = columns.map((name) => item(column(table, name, ""), name));
  return { kind: "update", table, assignments, returning };
}

/**
 * The condition of a correlated subquery as that of a join, which reaches its table for each outer
 * row just as well.
 */
function* asJoins(root: unknown, outer: readonly Source[]): Generator<Check> {
  const taken = leavesOf(outer).map(({ alias }) => alias);
  const subqueries: Select[] = [];
  visit(root, (node) => node.kind !== "subquery" || !subqueries.push(node.query));
  for (const inner of subqueries) {
    const [first, ...rest] = inner.from;
    if (!first || leavesOf(inner.from).some(({ alias }) => taken.includes(alias))) continue;
    const from: Source[] = [...outer, { ...first, ...UNJOINED, join: "cross" }, ...rest];
    if (freeColumns(inner).length > 0) yield plainCheck(from, inner.where, "count");
    yield* asJoins(inner, from);
  }
}

/** The plain checks of the query's own condition and of those in its subqueries. */
function* plainChecks({ query, oracle, comparison }: Check): Generator<Check> {
  const from = query.kind === "select" ? query.from : [named(query.table), ...(query.from ?? [])];
  if (query.kind !== "select")
    yield plainCheck(from, query.kind === "merge" ? query.on : query.where, "count");
  if (from.length > 0) yield* asJoins(query, from);
  if (query.kind === "update" && !query.from)
    yield { oracle, comparison, query: { kind: "delete", table: query.table, where: query.where } };
  if (query.kind === "insert" && query.returning)
    yield { oracle, comparison, query: asUpdate(query) };
  for (const one of nodesOf(query, "select")) {
    const plainAlready = oracle === where && one === query;
    if (!plainAlready || comparison !== "count") yield plainCheck(one.from, one.where, "count");
    if (!plainAlready || comparison === "rows") yield plainCheck(one.from, one.where, "fetch");
    for (const { filter } of nodesOf(one.items, "call"))
      if (filter) yield plainCheck(one.from, filter, "count");
  }
  if (oracle === where || !query.where) return;
  // The reference may have been the side with the condition that goes wrong.
  const isTrue = apply(IS_TRUE, [query.where]);
  for (const test of [
    apply(NOT, [query.where]),
    apply(IS_NULL, [query.where]),
    apply(NOT, [isTrue]),
  ])
    yield plainCheck(from, test, "count");
}

/** A window may only sort the rows, and the first of them shows a wrong order too. */
function* sortedAsWindows(query: Select): Generator<Check> {
  for (const window of nodesOf(query.items, "window")) {
    const partitions = window.partitionBy.map((by): Ordering => ({ kind: "ordering", by }));
    const terms = [...partitions, ...window.orderBy];
    const keys = items(terms.flatMap(({ by }) => (typeof by === "string" ? [] : by)));
    if (keys.length === 0 || keys.length !== terms.length) continue;
    const orderBy = terms.map((term, at) => ({ ...term, by: outputName(at) }));
    const first = { ...select(keys, query.from, query.where), orderBy, limit: 1 };
    yield { oracle: where, query: first, comparison: "rows" };
  }
}

/** HAVING and ON as WHERE; the contents under the plain oracle; a count under the same oracle. */
function* plainerForms({ oracle, comparison }: Check, query: Select): Generator<Check> {
  const { from, items: outputs, groupBy, having, orderBy } = query;
  for (const test of having ? [having, apply(NOT, [having])] : [])
    yield plainCheck(from, test, "count");
  const unjoined = from.map(
    (source): Source => (source.on ? { ...source, join: "cross", on: undefined } : source),
  );
  for (const { on } of from) if (on) yield plainCheck(unjoined, on, "count");
  yield* sortedAsWindows(query);
  if (oracle === where) return;
  if (!groupBy?.length && !some(outputs, (node) => "form" in node && !!node.form.role)) {
    const rows = select(outputs, from, query.where);
    yield { oracle: where, query: rows, comparison: "rows" };
    if (orderBy?.length) yield { oracle: where, query: { ...rows, orderBy }, comparison: "rows" };
  }
  if (comparison === "rows" && oracle.counts)
    yield { ...plainCheck(from, query.where, "count"), oracle };
}

/** Oracles that take any query, those with the shortest references first. */
const BY_PLAINNESS = [where, on, distinct, subquery, twin, steps];

/** The same query under a plainer oracle, and each query inside it on its own. */
function* underOtherOracles({ oracle, query, comparison, settings }: Check): Generator<Check> {
  if (!oracle.general) return;
  const rank = BY_PLAINNESS.indexOf(oracle);
  const plainer = rank < 0 ? BY_PLAINNESS : BY_PLAINNESS.slice(0, rank);
  // The others count the rows of a FROM clause, not of a query.
  const able = plainer.filter(
    ({ general }) => general || (comparison === "rows" && query.kind === "select"),
  );
  for (const other of able) yield { oracle: other, query, comparison };
  for (const inner of nodesOf(query, "select"))
    if (inner !== query && inner.items.length > 0)
      yield { oracle, query: inner, comparison, settings };
}

/** Under `twin`, keys and statistics may be needed only to set a table apart from its copy. */
function likeTheCopies(setup: Case["setup"], check: Check): Case[] {
  if (check.oracle !== twin) return [];
  const keyless = setup.flatMap((statement): Statement[] => {
    if (statement.kind !== "create-table")
      return statement.kind === "create-index" ? [] : [statement];
    const columns = statement.columns.map((one) => ({ ...one, clauses: [] }));
    return [{ ...statement, columns, constraints: [], options: [] }];
  });
  const commandless = keyless.filter(({ kind }) => kind !== "apply");
  const others = [{ ...check, oracle: steps }, ...plainChecks(check)];
  return (commandless.length < keyless.length ? [commandless, keyless] : [keyless])
    .filter((plain) => !Bun.deepEquals(plain, setup))
    .flatMap((plain) => others.map((test) => ({ setup: plain, test })));
}

/** A crash or an internal error needs none of the tables that were made for a reference. */
export function withoutReference({ setup, test }: Case): Case[] {
  if (!isCheck(test) || !test.oracle.writes) return [];
  return [{ setup, test: { statement: test.query, origin: test.oracle.name } }];
}

export function plainerChecks(subject: Case): Case[] {
  const { setup, test } = subject;
  const statement = testedStatement(subject);
  if (!isCheck(test)) {
    return nodesOf(statement, "select").flatMap((inner) =>
      inner === statement ? [] : withTested(subject, inner),
    );
  }
  if (statement.kind === "select" && statement.verbatim !== undefined) return [];
  const checks = [
    ...plainChecks(test),
    ...underOtherOracles(test),
    ...(statement.kind === "select" ? plainerForms(test, statement) : []),
  ];
  return [...checks.map((check) => ({ setup, test: check })), ...likeTheCopies(setup, test)];
}
