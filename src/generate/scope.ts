import type { Table } from "../sql/catalog.ts";
import type { Traits } from "../sql/traits.ts";
import type { Expr, Literal, Source } from "../sql/tree.ts";

/** Something worth testing: a column, or an expression that an index or a query has. */
export interface Field extends Traits {
  readonly expr: Expr;
  /** Values that it has, in the same order of rows for all fields of a relation. */
  readonly values: readonly Literal[];
}

/** A table, view or subquery, as seen under one alias. */
export interface Relation {
  readonly alias: string;
  readonly columns: readonly Field[];
  /** The terms of each index and key. */
  readonly keys: readonly (readonly Field[])[];
  /** The conditions of partial indexes and CHECK constraints, and the expressions of generated columns. */
  readonly conditions: readonly Expr[];
  /** At least the number of rows that reading it goes through. */
  readonly rows: number;
  readonly table?: Table;
}

/** What an expression may refer to. */
export interface Scope {
  readonly relations: readonly Relation[];
  readonly fields: readonly Field[];
  /** The fields, and once more for each index that they are in. */
  readonly subjects: readonly Field[];
  /** Those of the relations, and those that join them. */
  readonly conditions: readonly Expr[];
  /** How many times an expression here may be evaluated. */
  readonly cost: number;
  /** How many more levels of subqueries may follow. */
  readonly nesting: number;
  /** In an index, a constraint or a generated column. */
  readonly inSchema: boolean;
  readonly outer: Scope | undefined;
}

export interface From {
  readonly sources: readonly Source[];
  readonly scope: Scope;
}

export function scopeOf(
  relations: readonly Relation[],
  nesting: number,
  outer?: Scope,
  joins: readonly Expr[] = [],
): Scope {
  const conditions = joins.slice();
  const fields: Field[] = [];
  const subjects: Field[] = [];
  let cost = outer?.cost ?? 1;
  for (const relation of relations) {
    for (const field of relation.columns) {
      fields.push(field);
      subjects.push(field);
    }
    for (const condition of relation.conditions) conditions.push(condition);
    for (const key of relation.keys) for (const field of key) subjects.push(field);
    cost *= Math.max(1, relation.rows);
  }
  return { relations, fields, subjects, conditions, cost, nesting, inSchema: false, outer };
}

/** A scope without subqueries that has only the given fields. */
export function scopeOfFields(fields: readonly Field[], inSchema = false): Scope {
  return {
    relations: [],
    fields,
    subjects: fields,
    conditions: [],
    cost: 1,
    nesting: 0,
    inSchema,
    outer: undefined,
  };
}

/** A field for a computed value. Its typing is not tracked, so it takes no part in compounds. */
export function computed(expr: Expr, values: readonly Literal[], exact = false): Field {
  return { expr, values, exact, typing: "" };
}
