/**
 * Works out what is known about the values of an expression, from the columns that it refers to.
 */

import { isNull } from "./build.ts";
import { type Catalog, columnHas, queryableColumns } from "./catalog.ts";
import type { ColumnDefinition, ColumnRef, Expr, Leaf, Select, Source } from "./tree.ts";
import type { TypeSystem } from "./type-system.ts";

export interface Traits {
  /**
   * Values that compare equal are identical, so it does not matter which of them an engine keeps.
   */
  readonly exact: boolean;
  /**
   * It is exact only because its column is unique or constant, which says nothing about values from
   * elsewhere.
   */
  readonly onlyByKey?: boolean;
  /**
   * Expressions of one typing convert and collate alike, so they can share a column of a compound.
   */
  readonly typing: string;
}

export interface Output extends Traits {
  readonly name: string;
}

/** What a SELECT can refer to. */
export interface Names {
  /** The columns of its own sources, by alias. */
  readonly sources: ReadonlyMap<string, readonly Output[]>;
  readonly commonTables?: ReadonlyMap<string, readonly Output[]>;
  readonly outer?: Names;
}

const UNKNOWN: Traits = { exact: false, typing: "unknown" };
const NO_SOURCES: Names["sources"] = new Map();
const WHOLE_NUMBER = /^-?\d+$/;

const known = new WeakMap<ColumnDefinition, { typeSystem?: TypeSystem; traits: Output }>();

/** Every query asks again about the same few columns. */
export function columnTraits(column: ColumnDefinition, typeSystem?: TypeSystem): Output {
  const earlier = known.get(column);
  if (earlier && earlier.typeSystem === typeSystem) return earlier.traits;
  const traits = declaredTraits(column, typeSystem);
  known.set(column, { typeSystem, traits });
  return traits;
}

function declaredTraits(column: ColumnDefinition, typeSystem?: TypeSystem): Output {
  const { name, type, collation } = column;
  const exact = type.exact && (collation?.exact ?? true);
  const unique = columnHas(column, "unique") || columnHas(column, "primary-key");
  const onlyByKey = !exact && !!type.exactIfUnique && unique;
  const typing =
    typeSystem?.ofColumn(column) ?? `${type.storage ?? type.name} ${collation?.sql ?? ""}`;
  return { name, exact: exact || onlyByKey, onlyByKey, typing };
}

export function leavesOf(sources: readonly Source[]): Leaf[] {
  return sources.flatMap((source) =>
    source.kind === "nested" ? leavesOf(source.sources) : [source],
  );
}

/** An output as the enclosing query sees it. */
export function seenFromOutside<Given extends Traits>(
  output: Given,
  { typeSystem }: Catalog,
): Given {
  const typing = typeSystem?.ofOutput?.(output.typing) ?? output.typing;
  return typing === output.typing ? output : { ...output, typing };
}

/** What the query of a derived table can refer to, in a SELECT with these names. */
export function namesInside({ lateral }: { readonly lateral?: boolean }, names: Names): Names {
  return lateral ? names : { ...names, sources: NO_SOURCES };
}

function commonTable(name: string, names: Names | undefined): readonly Output[] | undefined {
  return names && (names.commonTables?.get(name) ?? commonTable(name, names.outer));
}

function columnsOf(source: Leaf, catalog: Catalog, names: Names): readonly Output[] {
  const declared = (columns: readonly ColumnDefinition[]): Output[] =>
    columns.map((column) => columnTraits(column, catalog.typeSystem));
  const computed = (query: Select, outer?: Names): Output[] =>
    outputsOf(query, catalog, outer).map((output) => seenFromOutside(output, catalog));
  if (source.kind === "function") return declared(source.returns.columns);
  if (source.kind === "derived") {
    if (source.levels === undefined) return computed(source.query, namesInside(source, names));
    const start = computed({ ...source.query, arms: undefined }, namesInside(source, names));
    const commonTables = new Map([[source.alias, start]]);
    return computed(source.query, {
      sources: NO_SOURCES,
      commonTables,
      outer: namesInside(source, names),
    });
  }
  const view = catalog.views.get(source.name);
  if (view) return computed(view);
  const table = catalog.tables.get(source.name);
  return table
    ? declared(queryableColumns(table.definition))
    : (commonTable(source.name, names) ?? []);
}

export function namesOf(from: readonly Source[], catalog: Catalog, outer?: Names): Names {
  const sources = new Map<string, readonly Output[]>();
  const commonTables = new Map<string, readonly Output[]>();
  const names = { sources, commonTables, outer };
  for (const source of leavesOf(from)) {
    const columns = columnsOf(source, catalog, names);
    sources.set(source.alias, columns);
    if (source.kind === "derived" && source.cte) commonTables.set(source.alias, columns);
  }
  return names;
}

/** The column that a reference names in this very SELECT. */
export function ownColumn({ table, name }: ColumnRef, { sources }: Names): Output | undefined {
  if (table !== undefined) {
    const columns = sources.get(table);
    return name === "*"
      ? columns && { ...UNKNOWN, name }
      : columns?.find((output) => output.name === name);
  }
  const [first, ...merged] = [...sources.values()].flat().filter((output) => output.name === name);
  if (!first || merged.length === 0) return first;
  // Engines differ in how a column that USING has merged converts, so it is like nothing else.
  const exact = merged.every((other) => interchangeable(first, other));
  return { name, exact, typing: `merged ${first.typing}` };
}

/** Whether nothing can tell from which of two columns a value that both have was taken. */
export function interchangeable(one: Traits, other: Traits): boolean {
  const plainlyExact = ({ exact, onlyByKey }: Traits): boolean => exact && !onlyByKey;
  return one.typing === other.typing && plainlyExact(one) && plainlyExact(other);
}

export function traitsOf(expr: Expr, names: Names, catalog: Catalog): Traits {
  const { typeSystem } = catalog;
  switch (expr.kind) {
    case "literal": {
      const typing =
        typeSystem?.ofValue(expr, []) ?? (isNull(expr) ? "null" : `literal ${expr.family}`);
      return { exact: true, onlyByKey: !WHOLE_NUMBER.test(expr.sql), typing };
    }
    case "column":
      return (
        ownColumn(expr, names) ?? (names.outer ? traitsOf(expr, names.outer, catalog) : UNKNOWN)
      );
    case "subquery": {
      const { typing } = outputsOf(expr.query, catalog, names)[0] ?? UNKNOWN;
      return { exact: false, typing: typeSystem?.ofValue(expr, [typing]) ?? `(${typing})` };
    }
    case "apply":
    case "call": {
      const operands = expr.args.map((arg) => traitsOf(arg, names, catalog));
      const typings = operands.map(({ typing }) => typing);
      const typing = typeSystem?.ofValue(expr, typings) ?? `${expr.form.text}[${typings.join()}]`;
      if (!expr.form.picksOperand) return { exact: expr.form.exact ?? false, typing };
      const { exact, onlyByKey } = operands[0] ?? UNKNOWN;
      return { exact, onlyByKey, typing };
    }
  }
}

export function takesOnlyFromFirst(operator: string): boolean {
  return operator.startsWith("EXCEPT");
}

/** A compound's column after one more arm. */
export function combined<Given extends Traits>(
  before: Given,
  operator: string,
  arm: Traits | undefined,
): Given {
  const alike = arm === undefined || arm.typing === before.typing;
  const typing = alike ? before.typing : `either ${before.typing} or ${arm.typing}`;
  if (takesOnlyFromFirst(operator)) return { ...before, typing };
  return {
    ...before,
    typing,
    exact: arm !== undefined && interchangeable(before, arm),
    onlyByKey: false,
  };
}

export function outputsOf(query: Select, catalog: Catalog, outer?: Names): Output[] {
  const names = namesOf(query.from, catalog, outer);
  let outputs = query.items.map(({ name, expr }) => ({ ...traitsOf(expr, names, catalog), name }));
  for (const arm of query.arms ?? []) {
    const added = outputsOf(arm.query, catalog, outer);
    outputs = outputs.map((output, at) => combined(output, arm.operator, added[at]));
  }
  return outputs;
}
