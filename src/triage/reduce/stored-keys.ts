/** An index on an expression may only give its key some values, which a column can hold too. */

import { column, items, named, outputName, refer, SYNTAX, select } from "../../sql/build.ts";
import { columnHas } from "../../sql/catalog.ts";
import type { Apply, ColumnDefinition, CreateTable } from "../../sql/tree.ts";
import { nodesOf } from "../../sql/walk.ts";
import { type Case, rewriteCase } from "../case.ts";
import type { CaseRunner } from "../case-runner.ts";
import { keyOf, withTableRebuilt } from "./edits.ts";
import { insertOf } from "./fold.ts";

function computedKeys({ setup }: Case, table: string): Apply[] {
  const indexes = nodesOf(setup, "create-index").filter((index) => index.table === table);
  const keys = indexes.flatMap(({ terms }) => terms.map(({ expr }) => expr));
  // A collation is no value, so the search goes on below it.
  return nodesOf(keys, "apply").filter(
    (key) =>
      key.family !== SYNTAX && key.form.feature !== "collate" && nodesOf(key, "column").length > 0,
  );
}

function unusedName({ columns }: CreateTable): string {
  let at = columns.length;
  while (columns.some(({ name }) => name === outputName(at))) at++;
  return outputName(at);
}

async function withStoredKey(
  subject: Case,
  runner: CaseRunner,
  table: CreateTable,
  key: Apply,
): Promise<Case | undefined> {
  const { types, looseness } = runner.connection.grammar;
  // Where values of any family can be stored, the plainest type converts the fewest.
  const type = types.find(({ family }) => looseness > 0 || family === key.family);
  if (!type) return undefined;
  const { name } = table;
  const added: ColumnDefinition = {
    kind: "definition",
    name: unusedName(table),
    type,
    clauses: [],
  };
  const written = table.columns.filter((one) => !columnHas(one, "generated"));
  const contents = select(items([...written.map(refer), key]), [named(name)]);
  const inserts = await insertOf(subject, runner, contents, name, [...written, added]);
  if (!inserts) return undefined;
  const text = keyOf(key);
  const { setup, test } = rewriteCase(subject, (node) =>
    node.kind === "apply" && keyOf(node) === text
      ? column(nodesOf(node, "column")[0]?.table, added.name, node.family)
      : node,
  );
  const wider = { ...table, columns: [...table.columns, added] };
  return { setup: withTableRebuilt(setup, name, [wider, ...inserts]), test };
}

export async function storedKeys(subject: Case, runner: CaseRunner): Promise<Case[]> {
  const cases: Case[] = [];
  for (const { name, definition } of runner.catalog(subject).tables.values()) {
    for (const key of computedKeys(subject, name)) {
      const stored = await withStoredKey(subject, runner, definition, key);
      if (stored) cases.push(stored);
    }
  }
  return cases;
}
