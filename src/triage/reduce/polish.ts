/** The last steps, which change how a case reads and not what it needs. */

import { Catalog, tableOf } from "../../sql/catalog.ts";
import { EXCLUDED, type NamedSource, type Statement } from "../../sql/tree.ts";
import { nodesOf, qualify, rewrite, some } from "../../sql/walk.ts";
import { type Case, isCheck, rewriteCase, testedStatement, withTested } from "../case.ts";

function sourcesIn(subject: Case): NamedSource[] {
  return nodesOf([subject.setup, testedStatement(subject)], "named");
}

function* withoutAliases(subject: Case): Generator<Case> {
  const sources = sourcesIn(subject);
  for (const { name, alias } of sources) {
    if (sources.some((other) => other.alias === name)) continue;
    yield rewriteCase(subject, (node) => {
      if (node.kind === "named" && node.alias === alias) return { ...node, alias: name };
      return node.kind === "column" && node.table === alias ? { ...node, table: name } : node;
    });
  }
}

/** Each table's columns count from c0, unless a user has named them. */
function* renumberedColumns(subject: Case): Generator<Case> {
  for (const { name: table, definition } of new Catalog(subject.setup).tables.values()) {
    if (!definition.columns.every(({ name }) => /^c\d+$/.test(name))) continue;
    const names = new Map(definition.columns.map(({ name }, at) => [name, `c${at}`]));
    const renamed = (name: string): string => names.get(name) ?? name;
    const aliases = [
      table,
      ...sourcesIn(subject).flatMap(({ name, alias }) => (name === table ? alias : [])),
    ];
    const rename = (statement: Statement): Statement =>
      rewrite(statement, (node) => {
        const own = tableOf(statement) === table;
        if (node.kind === "column") {
          const { table: alias } = node;
          const isItsColumn = !alias || alias === EXCLUDED ? own : aliases.includes(alias);
          return isItsColumn ? { ...node, name: renamed(node.name) } : node;
        }
        if (node.kind === "definition" && own) return { ...node, name: renamed(node.name) };
        if (node.kind === "insert" && own) return { ...node, columns: node.columns.map(renamed) };
        if (!("assignments" in node) || !own) return node;
        return {
          ...node,
          assignments: node.assignments.map((item) => ({ ...item, name: renamed(item.name) })),
        };
      });
    yield withTested(
      { ...subject, setup: subject.setup.map(rename) },
      rename(testedStatement(subject)),
    );
  }
}

function* positionalInserts(subject: Case): Generator<Case> {
  const setup = subject.setup.map((statement, at) => {
    if (statement.kind !== "insert") return statement;
    const columns = new Catalog(subject.setup.slice(0, at)).tables.get(statement.table)?.definition
      .columns;
    return columns?.map(({ name }) => name).join() === statement.columns.join()
      ? { ...statement, positional: true }
      : statement;
  });
  yield { ...subject, setup };
}

function* bareColumns(subject: Case): Generator<Case> {
  const statement = testedStatement(subject);
  const single =
    statement.kind !== "select" ||
    (statement.from.length === 1 && !statement.orderBy?.length && !statement.groupBy?.length);
  const nests = some(
    statement,
    (node) => node !== statement && (node.kind === "select" || node.kind === "nested"),
  );
  if (single && !nests) yield withTested(subject, qualify(statement, undefined));
}

function* leanerReference({ setup, test }: Case): Generator<Case> {
  if (isCheck(test) && !test.lean) yield { setup, test: { ...test, lean: true } };
}

export const POLISH = [
  leanerReference,
  withoutAliases,
  renumberedColumns,
  positionalInserts,
  bareColumns,
];

/**
 * Numbers the generated names of each kind from 0, in the order in which they first appear. Binary
 * literals stay.
 */
export function canonicalNames(): (sql: string) => string {
  const names = new Map<string, string>();
  const counts = new Map<string, number>();
  return (sql) =>
    sql.replace(
      /\b[xX]'[0-9a-fA-F]*'|(?<![a-zA-Z0-9\\])([tcivsar])\d+(?![a-zA-Z0-9])/g,
      (name, prefix?: string) => {
        if (!prefix) return name;
        if (!names.has(name)) {
          const count = counts.get(prefix) ?? 0;
          counts.set(prefix, count + 1);
          names.set(name, prefix + count);
        }
        return names.get(name) ?? name;
      },
    );
}
