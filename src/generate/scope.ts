import type { Table } from "../sql/catalog.ts";
import type { Traits } from "../sql/traits.ts";
import type { ColumnRef, Expr, Literal, Select, Source } from "../sql/tree.ts";
import { nodesOf } from "../sql/walk.ts";

/** Something worth testing: a column, or an expression that an index or a query has. */
export interface Field extends Traits {
  readonly expr: Expr;
  /** Values that it has, in the same order of rows for all fields of a relation. */
  readonly values: readonly Literal[];
  /** It is a column with a collation of its own. */
  readonly collated?: boolean;
}

/** A table, view or subquery, as seen under one alias. */
export interface Relation {
  readonly alias: string;
  readonly columns: readonly Field[];
  /** The terms of each index and key. */
  readonly keys: readonly (readonly Field[])[];
  /**
   * The conditions of partial indexes and CHECK constraints, and the expressions of generated
   * columns.
   */
  readonly conditions: readonly Expr[];
  /** At least the number of rows that reading it goes through. */
  readonly rows: number;
  readonly table?: Table;
}

/** What an expression may refer to. */
export interface Scope {
  readonly relations: readonly Relation[];
  readonly fields: readonly Field[];
  /**
   * The fields, once more for each index that they are in, and the columns that USING has merged.
   */
  readonly subjects: readonly Field[];
  /** Those of the relations, and those that join them. */
  readonly conditions: readonly Expr[];
  /** The common table expressions that a subquery here can read. */
  readonly commonTables: readonly Relation[];
  /** How many times an expression here may be evaluated. */
  readonly cost: number;
  /** How many more levels of subqueries may follow. */
  readonly nesting: number;
  /** In an index, a constraint or a generated column. */
  readonly inSchema: boolean;
  /**
   * The sampled row that constants mostly come from, so that the terms of a conjunction can all be
   * true.
   */
  readonly row: number;
  readonly outer: Scope | undefined;
  /**
   * The table that is being written. Subqueries read it more often, since they must see it as it
   * was.
   */
  readonly written?: string;
}

/** Where a FROM clause stands. */
export interface Surroundings {
  /** How many levels of subqueries it may have. */
  readonly nesting: number;
  readonly outer?: Scope;
  readonly commonTables?: readonly Relation[];
}

export interface From {
  readonly sources: readonly Source[];
  readonly scope: Scope;
}

/** A SELECT with what is known about its outputs. */
export interface Subselect {
  readonly query: Select;
  readonly outputs: readonly Field[];
  readonly rows: number;
}

const NONE: readonly never[] = [];

export function scopeOf(
  relations: readonly Relation[],
  { nesting, outer, commonTables = NONE }: Surroundings,
  joins: readonly Expr[] = NONE,
  merged: readonly Field[] = NONE,
): Scope {
  const conditions = joins.slice();
  const fields: Field[] = [];
  const subjects = merged.slice();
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
  const row = outer?.row ?? 0;
  return {
    relations,
    fields,
    subjects,
    conditions,
    commonTables,
    cost,
    nesting,
    inSchema: false,
    row,
    outer,
  };
}

/** A scope without subqueries that has only the given fields. */
export function scopeOfFields(fields: readonly Field[], inSchema = false): Scope {
  return { ...scopeOf(NONE, { nesting: 0 }), fields, subjects: fields, inSchema };
}

/** Without subqueries and the columns of enclosing queries. */
export function flat(scope: Scope): Scope {
  const { outer, conditions, relations } = scope;
  const isOwn = ({ table }: ColumnRef): boolean => relations.some(({ alias }) => alias === table);
  const own = outer ? conditions.filter((one) => nodesOf(one, "column").every(isOwn)) : conditions;
  return { ...scope, nesting: 0, outer: undefined, conditions: own };
}

/** With constants from a later row. */
export function rowsOn(scope: Scope, count: number): Scope {
  return count === 0 ? scope : { ...scope, row: scope.row + count };
}

/** A field for a computed value. Its typing is worked out only when it becomes an output. */
export function computed(expr: Expr, values: readonly Literal[], exact = false): Field {
  return { expr, values, exact, typing: "" };
}

/**
 * The values of a single table's fields are its own. Those of any other FROM clause are guessed.
 */
export function isOneTable({ scope }: From): boolean {
  return scope.relations.length === 1 && scope.relations[0]?.table !== undefined;
}
