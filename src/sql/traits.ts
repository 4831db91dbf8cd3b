/** Works out what is known about the values of an expression, from the columns that it refers to. */

import { isNull } from "./build.ts";
import { type Catalog, columnHas, queryableColumns } from "./catalog.ts";
import type { ColumnDefinition, ColumnRef, Expr, Select, Source } from "./tree.ts";

export interface Traits {
  /** Values that compare equal are identical, so it does not matter which of them an engine keeps. */
  readonly exact: boolean;
  /** It is exact only because its column is unique, which says nothing about values from elsewhere. */
  readonly onlyByKey?: boolean;
  /** Expressions of one typing convert and collate alike, so they can share a column of a compound. */
  readonly typing: string;
}

export interface Output extends Traits {
  readonly name: string;
}

/** The columns that a SELECT can refer to, by the alias of their source. */
export interface Names {
  readonly sources: ReadonlyMap<string, readonly Output[]>;
  readonly outer?: Names;
}

const UNKNOWN: Traits = { exact: false, typing: "unknown" };

export function columnTraits(column: ColumnDefinition): Output {
  const { name, type, collation } = column;
  const exact = type.exact && (collation?.exact ?? true);
  const onlyByKey =
    !exact &&
    !!type.exactIfUnique &&
    (columnHas(column, "unique") || columnHas(column, "primary-key"));
  return {
    name,
    exact: exact || onlyByKey,
    onlyByKey,
    typing: `${type.storage ?? type.name} ${collation?.sql ?? ""}`,
  };
}

export function leavesOf(sources: readonly Source[]): Exclude<Source, { kind: "nested" }>[] {
  return sources.flatMap((source) =>
    source.kind === "nested" ? leavesOf(source.sources) : [source],
  );
}

export function namesOf(from: readonly Source[], catalog: Catalog, outer?: Names): Names {
  const sources = new Map<string, readonly Output[]>();
  for (const source of leavesOf(from)) {
    const query = source.kind === "derived" ? source.query : catalog.views.get(source.name);
    const table = source.kind === "named" ? catalog.tables.get(source.name) : undefined;
    if (query) sources.set(source.alias, outputsOf(query, catalog));
    else if (table) sources.set(source.alias, queryableColumns(table.definition).map(columnTraits));
    else if (source.kind === "named") sources.set(source.alias, sources.get(source.name) ?? []);
  }
  return { sources, outer };
}

/** The column that a reference names in this very SELECT. */
export function ownColumn({ table, name }: ColumnRef, { sources }: Names): Output | undefined {
  const candidates = table === undefined ? [...sources.values()].flat() : sources.get(table);
  return candidates?.find((output) => output.name === name);
}

export function traitsOf(expr: Expr, names: Names, catalog: Catalog): Traits {
  switch (expr.kind) {
    case "literal":
      return {
        exact: false,
        typing: isNull(expr) ? "null" : `literal ${expr.family}`,
      };
    case "column":
      return (
        ownColumn(expr, names) ?? (names.outer ? traitsOf(expr, names.outer, catalog) : UNKNOWN)
      );
    case "subquery":
      return { exact: false, typing: `(${outputsOf(expr.query, catalog, names)[0]?.typing})` };
    case "apply": {
      const operands = expr.args.map((arg) => traitsOf(arg, names, catalog));
      const { exact = false, onlyByKey } = expr.form.picksOperand
        ? (operands[0] ?? UNKNOWN)
        : { exact: expr.form.exact, onlyByKey: false };
      return {
        exact,
        onlyByKey,
        typing: `${expr.form.text}[${operands.map(({ typing }) => typing).join()}]`,
      };
    }
  }
}

export function outputsOf(query: Select, catalog: Catalog, outer?: Names): Output[] {
  const names = namesOf(query.from, catalog, outer);
  const arms = query.arms ?? [];
  // Nothing shows that a later arm is as exact as the first, unless the first is so by its typing.
  const mixes = arms.some(({ operator }) => !takesOnlyFromFirst(operator));
  return query.items.map(({ name, expr }) => {
    const traits = traitsOf(expr, names, catalog);
    return { ...traits, exact: traits.exact && !(mixes && traits.onlyByKey), name };
  });
}

export function takesOnlyFromFirst(operator: string): boolean {
  return operator.startsWith("EXCEPT");
}
