/** Swaps inside expressions: a plainer way to the same value or the same test. */

import {
  AND,
  apply,
  BOOLEAN,
  CORE,
  COUNT_ROWS,
  comparing,
  EQUALS,
  items,
  literal,
  NOT,
  quoteString,
  SYNTAX,
  select,
  splitString,
} from "../../sql/build.ts";
import { readsItself } from "../../sql/recursion.ts";
import type { Apply, Expr, Form, Node, Source, Statement } from "../../sql/tree.ts";
import { nodesOf, replaced, rewrite, some } from "../../sql/walk.ts";
import { type Case, rewriteCase, testedStatement, withTested } from "../case.ts";
import { featuresOfNode } from "../features.ts";
import { keyOf } from "./edits.ts";

const SUMS: readonly Form[] = ["$1 + 0", "$1 + NULL"].map((text) => ({
  text,
  feature: "arithmetic",
}));
const AS_TEXT: Form = { text: "$1 || ''", feature: "concat" };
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

/** A pattern may only be a way to look at the text of a value. */
function* comparedTexts(subject: Case): Generator<Case> {
  const statement = testedStatement(subject);
  for (const test of nodesOf(statement, "apply")) {
    if (test.form.feature !== "like" || test.args.length !== 2) continue;
    const texts = test.args.map((arg) => apply(AS_TEXT, [arg], arg.family));
    for (const form of [EQUALS, comparing("<>")])
      yield withTested(subject, replaced<Statement, Expr>(statement, test, apply(form, texts)));
  }
}

/** BETWEEN may only stand for its two comparisons. */
function* writtenRanges(subject: Case): Generator<Case> {
  const written = (node: Node): Node => {
    if (node.kind !== "apply" || !node.form.text.includes(" BETWEEN $2 AND $3")) return node;
    const [tested, low, high] = node.args as [Expr, Expr, Expr];
    const bounds = [apply(comparing(">="), [tested, low]), apply(comparing("<="), [tested, high])];
    const within = apply(AND, bounds);
    return node.form.text.includes("NOT") ? apply(NOT, [within]) : within;
  };
  if (some([subject.setup, testedStatement(subject)], (node) => written(node) !== node))
    yield rewriteCase(subject, written);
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
    const models =
      expr.kind === "subquery" ? expr.query.items.map((output) => output.expr) : [expr];
    for (const sql of ["0", "1"]) {
      const query = select(items(models.map(({ family }) => literal(sql, family))), []);
      const bare: Expr = { kind: "subquery", use: "scalar", query, family: expr.family };
      yield withTested(subject, replaced<Statement, Expr>(statement, expr, bare));
    }
  }
}

/** EXISTS may only hand on its condition. */
function* conditionsOfExists(subject: Case): Generator<Case> {
  const statement = testedStatement(subject);
  for (const test of nodesOf(statement, "apply")) {
    const [rows] = test.form.feature === "exists" ? test.args : [];
    const where = rows?.kind === "subquery" ? rows.query.where : undefined;
    for (const condition of where ? [where, apply(NOT, [where])] : [])
      yield withTested(subject, replaced<Statement, Expr>(statement, test, condition));
  }
}

/** Any aggregate may do, if all that matters is that there is one. */
function* plainAggregates(subject: Case): Generator<Case> {
  const statement = testedStatement(subject);
  for (const call of [...nodesOf(statement, "apply"), ...nodesOf(statement, "call")]) {
    if (call.form.role !== "aggregate" || call.form.feature === COUNT_ROWS.form.feature) continue;
    const over = call.kind === "call" ? call.over : undefined;
    const count: Expr = over ? { ...COUNT_ROWS, kind: "call", over } : COUNT_ROWS;
    yield withTested(subject, replaced<Statement, Expr>(statement, call, count));
  }
}

/** A descending key may only turn a comparison round. */
function* ascendingKeys(subject: Case): Generator<Case> {
  const descends = (node: Node): boolean => featuresOfNode(node).includes("descending");
  if (!some(nodesOf(subject.setup, "term"), descends)) return;
  yield rewriteCase(subject, (node) => {
    if (node.kind === "term")
      return { ...node, modifiers: node.modifiers.filter((one) => !descends(one)) };
    const isOrder = node.kind === "apply" && /^[<>]=?$/.test(node.form.comparator ?? "");
    return isOrder ? { ...node, args: node.args.toReversed() } : node;
  });
}

/** The first step of a recursion reads nothing but its start. */
function* firstSteps(subject: Case): Generator<Case> {
  for (const source of nodesOf(testedStatement(subject), "derived")) {
    const [step] = source.query.arms ?? [];
    if (!step || !readsItself(source, step.query)) continue;
    const start = { ...source.query, arms: undefined, orderBy: undefined };
    const from = step.query.from.map((one): Source => {
      const isItself = one.kind === "named" && one.name === source.alias;
      return isItself ? { ...one, kind: "derived", query: start } : one;
    });
    yield withTested(subject, { ...step.query, from });
  }
}

export const PLAINER_VALUES = [
  conditionsOfExists,
  plainAggregates,
  ascendingKeys,
  firstSteps,
  barestSubqueries,
  plainExpressions,
  plainPatterns,
  comparedTexts,
  carriedTests,
  writtenRanges,
];
