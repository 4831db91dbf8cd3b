/**
 * A typing is the type of a column that keeps the values unchanged, as it is declared. Other values
 * are not stored: a string that is computed, say, yields to a column's collation, and a stored one
 * does not.
 */

import type { Engine } from "../../engine/dialect.ts";
import { BOOLEAN, CORE, clause } from "../../sql/build.ts";
import type { ColumnDefinition, ColumnRef, Expr } from "../../sql/tree.ts";
import type { Declaration, TypeSystem } from "../../sql/type-system.ts";
import { when } from "../tables.ts";
import { OPERATORS } from "./operators.ts";
import { TYPES } from "./types.ts";

const SMALL_INTEGER = /^(?:-?\d{1,8}|TRUE|FALSE)$/;

/** Starts the `storage` of a type that the server has named, which a column can so be given. */
export const DESCRIBED = "described ";

const DECLARABLE = new Set([
  ...TYPES.map(({ name }) => name),
  ...OPERATORS.flatMap(({ storage }) => storage ?? []),
]);

/** A compound or an aggregate turns these into plain strings and integers. */
const FRAGILE = new Set(
  TYPES.filter(({ feature }) => feature === "enum" || feature === "zerofill").map(
    ({ name }) => name,
  ),
);

function ofColumn({ type: { name, storage }, collation }: ColumnDefinition): string | undefined {
  if (storage?.startsWith(DESCRIBED)) return collation ? `${storage} ${collation.sql}` : storage;
  return DECLARABLE.has(name) && !collation ? name : undefined;
}

function declare(typing: string): Declaration | undefined {
  const name = typing.startsWith(DESCRIBED) ? typing.slice(DESCRIBED.length) : typing;
  return name !== typing || DECLARABLE.has(name)
    ? { type: { name, family: "", exact: false } }
    : undefined;
}

function handedOn(typing = ""): string | undefined {
  return DECLARABLE.has(typing) && !FRAGILE.has(typing) ? typing : undefined;
}

function ofValue(expr: Exclude<Expr, ColumnRef>, [first]: readonly string[]): string | undefined {
  if (expr.kind === "literal") return SMALL_INTEGER.test(expr.sql) ? "INT" : undefined;
  if (expr.kind === "subquery") return handedOn(first);
  const { storage, exact, feature, picksOperand } = expr.form;
  if (storage) return storage;
  if (exact && expr.family === BOOLEAN) return "INT";
  if (feature === "count") return "BIGINT";
  return picksOperand || feature === "recursive-cte" ? handedOn(first) : undefined;
}

export function typeSystem({ capabilities }: Engine, readOnce = false): TypeSystem {
  const otherDefault =
    capabilities.includes("engine:innodb") && !capabilities.includes("default-engine:innodb");
  return {
    ofColumn,
    ofValue,
    ofOutput: (typing) => (FRAGILE.has(typing) ? `derived ${typing}` : typing),
    declare,
    tables: {
      head: { text: "CREATE TEMPORARY TABLE $1", feature: CORE },
      // A write to the copy is rolled back.
      options: when(otherDefault, [clause(CORE, "ENGINE = InnoDB")]),
      // What is a warning in a query would be an error in a strict INSERT.
      insert: "INSERT IGNORE INTO",
      readOnce,
    },
  };
}
