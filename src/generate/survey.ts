/** Reads what a table holds, so that queries can be aimed at its values and its indexes. */

import { BOOLEAN, COUNT_ITEMS, items, literal, named, refer, select } from "../sql/build.ts";
import { queryableColumns, type Table } from "../sql/catalog.ts";
import { isKey } from "../sql/keys.ts";
import { printExpr } from "../sql/print-query.ts";
import type { Cell, Row } from "../sql/rows.ts";
import { columnTraits } from "../sql/traits.ts";
import type { Expr, Literal, Select } from "../sql/tree.ts";
import { nodesOf, qualify, rewrite } from "../sql/walk.ts";
import type { Grammar } from "./grammar.ts";
import { computed, type Field, type From, type Relation } from "./scope.ts";

/** Enough to see every row of a generated table. */
const SAMPLED_ROWS = 1000;
const ROWS_OF_A_JOIN = 8;

const columnsIn = (root: unknown): Expr[] => nodesOf(root, "column");

/** The terms of a table's indexes and keys, and expressions that equal one of its columns. */
function keysOf({ definition, indexes }: Table): Expr[][] {
  const { columns, constraints, options, implicit = [] } = definition;
  const single = columns.filter(({ clauses }) => clauses.some(isKey));
  const generated = columns.flatMap(({ clauses }) =>
    clauses.filter(({ form }) => form.feature === "generated"),
  );
  return [
    ...indexes.map(({ terms }) => terms.map(({ expr }) => expr)),
    ...[...constraints, ...options].filter(({ form }) => form.feature !== "check").map(columnsIn),
    ...[...single, ...implicit.slice(0, 1)].map((column) => [refer(column)]),
    ...generated.map(({ args }) => args.filter((arg) => columnsIn(arg).length > 0)),
  ].filter((key) => key.length > 0);
}

function conditionsOf({ definition, indexes }: Table): Expr[] {
  const checks = definition.constraints
    .filter(({ form }) => form.feature === "check")
    .flatMap(({ args }) => args);
  return [
    ...indexes.flatMap(({ where }) => where ?? []),
    ...checks.filter(({ family }) => family === BOOLEAN),
  ];
}

function literalOf(cell: Cell | undefined, { family }: Expr, grammar: Grammar): Literal {
  return grammar.literal(cell ?? null, family) ?? literal("NULL", family);
}

export interface Survey {
  readonly count: Select;
  readonly sample: Select;
  /** Nothing if the data is such that queries on it could be ambiguous. */
  readonly relation: (count: number, sample: readonly Row[]) => Relation | undefined;
}

export function survey(table: Table, grammar: Grammar): Survey {
  const { name } = table;
  const definitions = queryableColumns(table.definition);
  const keys = keysOf(table);
  const expressions = keys.flat().filter(({ kind }) => kind !== "column");
  const sampled = [...definitions.map(refer), ...expressions];
  const from = [named(name)];
  return {
    count: select(COUNT_ITEMS, from),
    sample: { ...select(items(sampled), from), limit: SAMPLED_ROWS },
    relation(rows, sample) {
      const valuesAt = (at: number): Literal[] =>
        sample.map((row) => literalOf(row[at], sampled[at] as Expr, grammar));
      const columns = definitions.map((definition, at): Field => {
        const { exact, onlyByKey, typing } = columnTraits(definition, grammar.typeSystem);
        return {
          expr: qualify(refer(definition), name),
          values: valuesAt(at),
          exact,
          onlyByKey,
          collated: definition.collation !== undefined,
          typing,
        };
      });
      if (
        columns.some(
          ({ exact, onlyByKey, values }) => exact && !onlyByKey && grammar.hasTwins?.(values),
        )
      )
        return undefined;
      const bound = <T>(root: T): T =>
        rewrite(root, (node) =>
          node.kind === "column"
            ? (columns[definitions.findIndex((one) => one.name === node.name)]?.expr ?? node)
            : node,
        );
      const fieldOf = (expr: Expr): Field[] =>
        expr.kind === "column"
          ? columns.filter((_, at) => definitions[at]?.name === expr.name)
          : [computed(bound(expr), valuesAt(sampled.indexOf(expr)))];
      const fields = keys.map((key) => key.flatMap(fieldOf)).filter((key) => key.length > 0);
      return {
        alias: name,
        columns,
        keys: fields,
        conditions: bound(conditionsOf(table)),
        rows,
        table,
      };
    },
  };
}

/**
 * The same FROM clause, with the values that its rows really have. `rows` has a cell for each
 * field.
 */
export function withRows({ sources, scope }: From, rows: readonly Row[], grammar: Grammar): From {
  if (rows.length === 0) return { sources, scope };
  // The order of the rows is the engine's choice, and must not change what is generated.
  const sample = rows
    .map((row) => ({ row, text: row.join() }))
    .sort((one, other) => Number(one.text > other.text) - Number(one.text < other.text))
    .filter((_, at) => at % Math.ceil(rows.length / ROWS_OF_A_JOIN) === 0);
  const valuesOf = new Map(
    scope.fields.map(({ expr }, at) => [
      printExpr(expr),
      sample.map(({ row }) => literalOf(row[at], expr, grammar)),
    ]),
  );
  const renewed = new Map<Field, Field>();
  const renew = (field: Field): Field => {
    const values = field.expr.kind === "column" ? valuesOf.get(printExpr(field.expr)) : undefined;
    if (values && !renewed.has(field)) renewed.set(field, { ...field, values });
    return renewed.get(field) ?? field;
  };
  const relations = scope.relations.map((relation) => ({
    ...relation,
    columns: relation.columns.map(renew),
    keys: relation.keys.map((key) => key.map(renew)),
  }));
  const { fields, subjects } = scope;
  return {
    sources,
    scope: { ...scope, relations, fields: fields.map(renew), subjects: subjects.map(renew) },
  };
}
