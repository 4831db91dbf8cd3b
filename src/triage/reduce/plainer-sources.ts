import { INTEGER, items, literal, select } from "../../sql/build.ts";
import { type Catalog, queryableColumns } from "../../sql/catalog.ts";
import type { Replacements } from "../../sql/shrink-expr.ts";
import { FRESH_ALIASES, startingList } from "../../sql/shrink-select.ts";
import { leavesOf } from "../../sql/traits.ts";
import type { ColumnRef, Expr, NamedSource, Node } from "../../sql/tree.ts";
import { nodesOf, rewrite } from "../../sql/walk.ts";
import { type Case, testedStatement, withTested } from "../case.ts";

const CONSTANTS_FOR_A_SOURCE = 5;

/**
 * A derived table, or a later table, gives way to an earlier plain one; or a source goes and leaves
 * constants behind.
 */
export function* plainerSources(
  subject: Case,
  catalog: Catalog,
  replacements: Replacements,
): Generator<Case> {
  const statement = testedStatement(subject);
  const tables = [...catalog.tables.values()].filter(({ definition }) => !definition.head);
  for (const query of nodesOf(statement, "select")) {
    for (const source of leavesOf(query.from)) {
      const { alias, join, on, using, natural } = source;
      const changed = (
        changeSource: (node: Node) => Node,
        changeColumn: (column: ColumnRef) => Expr,
      ): Case => {
        const moved = rewrite(statement, changeSource);
        return withTested(
          subject,
          rewrite(moved, (node) =>
            node.kind === "column" && node.table === alias ? changeColumn(node) : node,
          ),
        );
      };
      const isSource = (node: Node): boolean =>
        node.kind === source.kind && "alias" in node && node.alias === alias;
      const own = tables.findIndex(({ name }) => source.kind === "named" && name === source.name);
      // A table whose rows are read through this one may hold all the rows that matter.
      const heirs = tables.filter(({ definition }) =>
        definition.options.some(({ form }) => form.parent && form.parent === tables[own]?.name),
      );
      for (const { name, definition } of own < 0 ? tables : [...tables.slice(0, own), ...heirs]) {
        const names = queryableColumns(definition).map((column) => column.name);
        const fresh = alias === (source as NamedSource).name ? `a${FRESH_ALIASES + own}` : alias;
        yield changed(
          (node) =>
            isSource(node) ? { kind: "named", name, alias: fresh, join, on, using, natural } : node,
          (column) => ({
            ...column,
            table: fresh,
            name: names.includes(column.name) ? column.name : (names[0] ?? ""),
          }),
        );
      }
      if (source.kind === "named" && catalog.tables.get(source.name)?.definition.head) {
        const query = select(items([literal("0", INTEGER)]), []);
        yield changed(
          (node) =>
            isSource(node) ? { kind: "derived", query, alias, join, on, using, natural } : node,
          (column) => ({ ...column, name: "c0" }),
        );
      }
      for (let choice = 0; choice < CONSTANTS_FOR_A_SOURCE && query.from.length > 1; choice++) {
        yield changed(
          (node) =>
            node.kind === "select" && node.from.length > 1
              ? { ...node, from: startingList(node.from.filter((one) => !isSource(one))) }
              : node,
          (column) => replacements(column.family)[choice] ?? column,
        );
      }
    }
  }
}
