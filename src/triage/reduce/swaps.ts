/**
 * Variants that need not be smaller: one ingredient gives way to a plainer one that does the same
 * job. If the bug stays, the case did not need that ingredient.
 */

import { subquery } from "../../oracles/subquery.ts";
import { where } from "../../oracles/where.ts";
import { apply, clause, items, named, refer, SYNTAX, select } from "../../sql/build.ts";
import { primaryKeyOf } from "../../sql/keys.ts";
import { print } from "../../sql/print.ts";
import type { Row } from "../../sql/rows.ts";
import type { Apply, CreateIndex, CreateTable, DerivedSource, Expr, Form } from "../../sql/tree.ts";
import { nodesOf } from "../../sql/walk.ts";
import { type Case, isCheck, rewriteCase, testedStatement } from "../case.ts";
import type { CaseRunner } from "../case-runner.ts";
import { withTableRebuilt } from "./edits.ts";
import { insertOf } from "./fold.ts";

const MOST_MEMBERS = 8;
/** An engine may read a shorter list as comparisons. */
const FEWEST_MEMBERS = 3;

export function indexesOn({ name: table, columns }: CreateTable): CreateIndex[] {
  const keys = [...columns.map((one) => [one]), ...(columns.length > 1 ? [columns] : [])];
  return keys.map((key, at) => ({
    kind: "create-index",
    name: `i${Bun.hash.crc32(table)}${at}`,
    table,
    terms: key.map((one) => ({ kind: "term", expr: refer(one), modifiers: [] })),
    options: [],
  }));
}

/** The table with each collation of the plainest type, since a test may need one to use a key. */
function collated(table: CreateTable, runner: CaseRunner): CreateTable[] {
  const [type] = runner.connection.grammar.types;
  if (!type) return [];
  return (type.collations ?? []).map((collation) => ({
    ...table,
    columns: table.columns.map((one) => ({ ...one, type, collation })),
  }));
}

/** A special kind of table may only give its rows an order, a key or no NULLs. */
export async function plainTables(subject: Case, runner: CaseRunner): Promise<Case[]> {
  const cases: Case[] = [];
  for (const { name, definition } of runner.catalog(subject).tables.values()) {
    const isOwn = subject.setup.some((one) => one.kind === "create-table" && one.name === name);
    if (!isOwn || (!definition.head && definition.options.length === 0)) continue;
    const columns = definition.columns.map((one) => ({ ...one, clauses: [] }));
    const contents = select(items(columns.map(refer)), [named(name)]);
    const inserts =
      columns.length > 0 && (await insertOf(subject, runner, contents, name, columns));
    if (!inserts) continue;
    const { implicit } = definition.head ? { implicit: undefined } : definition;
    const plain: CreateTable = {
      kind: "create-table",
      name,
      columns,
      constraints: [],
      options: [],
      implicit,
    };
    const notNull = columns.map((one) => ({ ...one, clauses: [clause("not-null", "NOT NULL")] }));
    const keyed = [plain, ...collated(plain, runner)].map((one) => [one, ...indexesOn(one)]);
    const required = { ...plain, columns: notNull };
    const unique = indexesOn(plain).map((index) => [required, { ...index, unique: true }]);
    const standIns = [[plain], [required], ...keyed, ...unique];
    for (const standIn of standIns) {
      const setup = withTableRebuilt(subject.setup, name, [...standIn, ...inserts]);
      cases.push({ ...subject, setup });
    }
  }
  return cases;
}

/** A primary key may only keep NULL out of its column. */
export function* plainKeys(subject: Case): Generator<Case> {
  for (const table of nodesOf(subject.setup, "create-table")) {
    const key = primaryKeyOf(table);
    if (key.length === 0) continue;
    const columns = table.columns.map((one) =>
      key.includes(one.name) ? { ...one, clauses: [clause("not-null", "NOT NULL")] } : one,
    );
    for (const options of [[], table.options]) {
      const plain = { ...table, columns, constraints: [], options };
      yield { ...subject, setup: subject.setup.map((one) => (one === table ? plain : one)) };
    }
  }
}

/** Two tables that must agree in their types lose a type or a collation together. */
export function* plainColumns(subject: Case, runner: CaseRunner): Generator<Case> {
  const [plainest] = runner.connection.grammar.types;
  const definitions = nodesOf(subject.setup, "definition");
  const repeated = (keys: readonly (string | undefined)[]): Set<string | undefined> =>
    new Set(keys.filter((key, at) => key !== undefined && keys.indexOf(key) !== at));
  for (const sql of repeated(definitions.map(({ collation }) => collation?.sql))) {
    yield rewriteCase(subject, (node) =>
      node.kind === "definition" && node.collation?.sql === sql
        ? { ...node, collation: undefined }
        : node,
    );
  }
  for (const name of repeated(definitions.map(({ type }) => type.name))) {
    if (!plainest || name === plainest.name) continue;
    yield rewriteCase(subject, (node) =>
      node.kind === "definition" && node.type.name === name ? { ...node, type: plainest } : node,
    );
  }
}

function withRowFor(source: DerivedSource, row: Row, subject: Case, runner: CaseRunner): Case[] {
  const outputs = source.query.items.flatMap((output, at) => {
    const expr = runner.connection.grammar.literal(row[at] ?? null, output.expr.family);
    return expr ? { ...output, expr } : [];
  });
  if (outputs.length !== row.length) return [];
  const constant = { ...source, query: select(outputs, []), cte: undefined, levels: undefined };
  const swapped = rewriteCase(subject, (node) => (Bun.deepEquals(node, source) ? constant : node));
  const { setup, test } = swapped;
  // The plain reference has the same FROM clause, and may now go wrong in the same way.
  return isCheck(test) && test.oracle === where
    ? [swapped, { setup, test: { ...test, oracle: subquery } }]
    : [swapped];
}

/**
 * Grouping, sorting and the like may only keep a subquery from being merged, as having no FROM
 * does.
 */
export async function plainSubqueries(subject: Case, runner: CaseRunner): Promise<Case[]> {
  const cases: Case[] = [];
  for (const source of nodesOf(testedStatement(subject), "derived")) {
    const { query } = source;
    if (query.from.length === 0 && !query.arms?.length) continue;
    const rows = (await runner.read(runner.setupSql(subject), print(query))) ?? [];
    for (const row of rows.slice(0, MOST_MEMBERS))
      cases.push(...withRowFor(source, row, subject, runner));
  }
  return cases;
}

function inList(membership: "IN" | "NOT IN", subject: Expr, members: readonly Expr[]): Apply {
  const form: Form = { text: `$1 ${membership} ($*)`, feature: "in-list", exact: true, membership };
  const length = Math.max(FEWEST_MEMBERS, members.length);
  const padded = Array.from({ length }, (_, at) => members[at % members.length] as Expr);
  return apply(form, [subject, ...padded]);
}

function equalitiesAsList({ form, args }: Apply): Apply | undefined {
  const tests = args.flatMap((one) =>
    one.kind === "apply" && one.form.comparator === "=" ? [one.args] : [],
  );
  const subject = tests[0]?.[0];
  const fits = tests.length === args.length && tests.every(([one]) => Bun.deepEquals(one, subject));
  if (form.feature !== "or" || !subject || !fits) return undefined;
  const members = tests.flatMap(([, other]) => other ?? []);
  return inList("IN", subject, members);
}

async function subqueryAsList(
  { form, args: [tested, set] }: Apply,
  subject: Case,
  runner: CaseRunner,
): Promise<Apply | undefined> {
  if (!form.membership || !tested || tested.family === SYNTAX || set?.kind !== "subquery")
    return undefined;
  const rows = (await runner.read(runner.setupSql(subject), print(set.query))) ?? [];
  const members = rows.flatMap(
    ([cell = null]) => runner.connection.grammar.literal(cell, tested.family) ?? [],
  );
  const fits = members.length === rows.length && rows.length > 0 && rows.length <= MOST_MEMBERS;
  return fits ? inList(form.membership, tested, members) : undefined;
}

/** A list of values in place of the other ways to test for membership. */
export async function plainLists(subject: Case, runner: CaseRunner): Promise<Case[]> {
  const cases: Case[] = [];
  for (const test of nodesOf(testedStatement(subject), "apply")) {
    const list = equalitiesAsList(test) ?? (await subqueryAsList(test, subject, runner));
    if (list)
      cases.push(rewriteCase(subject, (node) => (Bun.deepEquals(node, test) ? list : node)));
  }
  return cases;
}
