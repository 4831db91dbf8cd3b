/** INSERT with ON CONFLICT, in the forms whose effect does not depend on the order of its rows. */

import { column, item } from "../sql/build.ts";
import { conflictKeys } from "../sql/keys.ts";
import { type ColumnRef, type Conflict, EXCLUDED, type Expr, type Item } from "../sql/tree.ts";
import { qualify } from "../sql/walk.ts";
import { constantFor } from "./constants.ts";
import type { Context } from "./context.ts";
import { rowsOn, type Scope } from "./scope.ts";
import {
  assignments,
  condition,
  insertedRows,
  type MakeWrite,
  type Target,
  targetScope,
  withoutTarget,
} from "./write-target.ts";

const ODDS = { fromQuery: 0.3, doNothing: 0.2, conditional: 0.4, proposedValue: 0.5 };
const MOST_ROWS = 3;
/** Rows that share a key cannot be checked, and few rows rarely do. */
const SOURCE_ROWS = 4;

/** Each is like one of the stored rows in its key, and like another in the rest. */
function proposedRows(context: Context, target: Target, keys: readonly ColumnRef[]): Expr[][] {
  const scope = targetScope(context, target);
  return context.random.several(context.random.few(1, MOST_ROWS), (row) =>
    target.columns.map(({ definition, field }) => {
      const inKey = keys.some(({ name }) => name === definition.name);
      return constantFor(context, rowsOn(scope, inKey ? row : row + 1), field, inKey);
    }),
  );
}

/** An engine that converts loosely may not have given the proposed row its columns' types yet. */
function withProposedRow({ grammar }: Context, { columns }: Target, scope: Scope): Scope {
  if (grammar.looseness > 0) return scope;
  const proposed = columns.map(({ field }) => ({ ...field, expr: qualify(field.expr, EXCLUDED) }));
  return {
    ...scope,
    fields: [...scope.fields, ...proposed],
    subjects: [...scope.subjects, ...proposed],
  };
}

function onConflict(given: Context, target: Target, keys: readonly ColumnRef[]): Conflict {
  const context = withoutTarget(given, target);
  const { random } = context;
  const columns = target.columns.filter(({ definition }) =>
    keys.every(({ name }) => name !== definition.name),
  );
  if (columns.length === 0 || random.chance(ODDS.doNothing))
    return { kind: "conflict", keys, assignments: [] };
  const scope = withProposedRow(context, target, {
    ...targetScope(context, target),
    written: undefined,
  });
  const where = random.chance(ODDS.conditional) ? condition(context, scope) : undefined;
  const orProposed = ({ name, expr }: Item): Item =>
    item(random.chance(ODDS.proposedValue) ? column(EXCLUDED, name, expr.family) : expr, name);
  const changes = assignments(context, { ...target, columns }, scope, where).map(orProposed);
  return { kind: "conflict", keys, assignments: changes, where };
}

export const upsert: MakeWrite = (context, target) => {
  if (!context.grammar.syntax.onConflict) return undefined;
  const columns = target.columns.map(({ definition }) => definition.name);
  const keys = context.random.pickIfAny(
    conflictKeys(target.name, context.catalog).filter((key) =>
      key.every(({ name }) => columns.includes(name)),
    ),
  );
  if (!keys) return undefined;
  const query = context.maybe("insert-select", ODDS.fromQuery)
    ? insertedRows(context, target, SOURCE_ROWS)
    : undefined;
  return {
    kind: "insert",
    table: target.name,
    columns,
    rows: query ? [] : proposedRows(context, target, keys),
    query,
    conflict: onConflict(context, target, keys),
  };
};
