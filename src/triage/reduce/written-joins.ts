/** USING and NATURAL may only be a short way to write ON. */

import { AND, apply, chain, column, EQUALS, INTEGER } from "../../sql/build.ts";
import type { Catalog } from "../../sql/catalog.ts";
import { leavesOf, type Names, namesOf } from "../../sql/traits.ts";
import type { Leaf, Source, Statement } from "../../sql/tree.ts";
import { nodesOf, replaced, rewrite } from "../../sql/walk.ts";
import { type Case, testedStatement, withTested } from "../case.ts";

function declaredNames(leaf: Leaf, names: Names, catalog: Catalog): string[] {
  const table = leaf.kind === "named" ? catalog.tables.get(leaf.name)?.definition : undefined;
  return (table?.columns ?? names.sources.get(leaf.alias) ?? []).map(({ name }) => name);
}

function* withOn(
  statement: Statement,
  list: readonly Source[],
  catalog: Catalog,
): Generator<Statement> {
  for (const [at, source] of list.entries()) {
    if (!source.using && !source.natural) continue;
    const names = namesOf(list, catalog);
    const columnsOf = (leaf: Leaf): string[] => declaredNames(leaf, names, catalog);
    const pairs = leavesOf(list.slice(0, at)).flatMap((left) =>
      leavesOf([source]).map((right) => [left, right] as const),
    );
    for (const pair of pairs) {
      const shared = (source.using ?? columnsOf(pair[0])).filter((name) =>
        pair.every((leaf) => columnsOf(leaf).includes(name)),
      );
      if (shared.length === 0) continue;
      const tests = shared.map((name) =>
        apply(
          EQUALS,
          pair.map(({ alias }) => column(alias, name, INTEGER)),
        ),
      );
      const written = { ...source, using: undefined, natural: undefined, on: chain(AND, tests) };
      const joined = replaced<Statement, Source>(statement, source, written);
      // A column that was merged must now come from one of the two.
      for (const { alias } of pair)
        yield rewrite(joined, (node) =>
          node.kind === "column" && !node.table && shared.includes(node.name)
            ? { ...node, table: alias }
            : node,
        );
    }
  }
}

export function* writtenJoins(subject: Case, catalog: Catalog): Generator<Case> {
  const statement = testedStatement(subject);
  const lists = [
    ...nodesOf(statement, "select").map(({ from }) => from),
    ...nodesOf(statement, "nested").map(({ sources }) => sources),
  ];
  for (const list of lists)
    for (const variant of withOn(statement, list, catalog)) yield withTested(subject, variant);
}
