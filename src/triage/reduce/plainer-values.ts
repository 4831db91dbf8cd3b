/** Swaps inside expressions: a plainer way to the same value or the same test. */

import {
  apply,
  BOOLEAN,
  CORE,
  items,
  literal,
  quoteString,
  SYNTAX,
  select,
  splitString,
} from "../../sql/build.ts";

import type { Apply, Expr, Form, Statement } from "../../sql/tree.ts";
import { nodesOf, replaced, rewrite } from "../../sql/walk.ts";
import { type Case, rewriteCase, testedStatement, withTested } from "../case.ts";
import { keyOf } from "./edits.ts";

const SUMS: readonly Form[] = ["$1 + 0", "$1 + NULL"].map((text) => ({
  text,
  feature: "arithmetic",
}));
const LIKE: Form = { text: "$1 LIKE $2", feature: "like", exact: true };

/** Any expression may do for a particular one, as long as a query and its index both have it. */
function* plainExpressions(subject: Case): Generator<Case> {
  const isValue = ({ form, family }: Apply): boolean =>
    !form.role && family !== SYNTAX && ![CORE, "arithmetic"].includes(form.feature);
  const indexed = nodesOf(nodesOf(subject.setup, "term"), "apply").filter(isValue);
  for (const key of new Set(indexed.map(keyOf))) {
    for (const sum of SUMS) {
      yield rewriteCase(subject, (node) => {
        if (node.kind !== "apply" || !isValue(node) || keyOf(node) !== key) return node;
        const [column] = nodesOf(node, "column");
        return column ? apply(sum, [column], node.family) : node;
      });
    }
  }
}

function unescaped({ form: { escape: mark }, args: [tested, pattern] }: Apply): Apply | undefined {
  const text = pattern?.kind === "literal" ? splitString(pattern.sql)?.text : undefined;
  if (!mark || !tested || !pattern || text === undefined) return undefined;
  const plain = text.replaceAll(new RegExp(`${RegExp.escape(mark)}(.)`, "gs"), "$1");
  return apply(LIKE, [tested, literal(quoteString(plain), pattern.family)], BOOLEAN);
}

function* plainPatterns(subject: Case): Generator<Case> {
  if (nodesOf(testedStatement(subject), "apply").some(unescaped))
    yield rewriteCase(subject, (node) => (node.kind === "apply" && unescaped(node)) || node);
}

/** An equality of two columns may only carry a test from one to the other. */
function* carriedTests(subject: Case): Generator<Case> {
  const statement = testedStatement(subject);
  for (const { form, args } of nodesOf(statement, "apply")) {
    if (form.comparator !== "=" || !args.every(({ kind }) => kind === "column")) continue;
    for (const [from, to] of [args, args.toReversed()]) {
      const carried = rewrite(statement, (node) => (to && Bun.deepEquals(node, from) ? to : node));
      yield withTested(subject, carried);
    }
  }
}

/** Any subquery may do, if all that matters is that the optimizer does not know its value. */
function* barestSubqueries(subject: Case): Generator<Case> {
  const statement = testedStatement(subject);
  const values = nodesOf(statement, "subquery").filter(
    ({ use, query }) => use === "scalar" && query.from.length > 0,
  );
  const tests = nodesOf(statement, "apply").filter(({ form }) => form.feature === "exists");
  for (const expr of [...values, ...tests]) {
    for (const sql of ["0", "1"]) {
      const query = select(items([literal(sql, expr.family)]), []);
      const bare: Expr = { kind: "subquery", use: "scalar", query, family: expr.family };
      yield withTested(subject, replaced<Statement, Expr>(statement, expr, bare));
    }
  }
}

export const PLAINER_VALUES = [barestSubqueries, plainExpressions, plainPatterns, carriedTests];
