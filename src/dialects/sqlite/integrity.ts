/** What must hold of a database after any writes. */

import type { Grammar } from "../../generate/grammar.ts";
import type { Catalog } from "../../sql/catalog.ts";
import { foreignKeysOf } from "../../sql/keys.ts";
import type { Row } from "../../sql/rows.ts";

const ORPHANS =
  "SELECT 'a row has no parent' FROM pragma_foreign_key_check " +
  "WHERE (SELECT foreign_keys FROM pragma_foreign_keys)";

/** A user's script may have filled its tables while foreign keys were off. */
function hasOnlyGeneratedKeys({ tables }: Catalog): boolean {
  const keys = [...tables.values()].flatMap(({ definition }) => foreignKeysOf(definition));
  return keys.length > 0 && keys.every(({ form }) => form.references !== undefined);
}

function statements(catalog: Catalog): string[] {
  const modules = [...catalog.tables.values()].flatMap(({ name, definition }) => {
    const module = definition.head?.feature;
    if (module === "rtree") return [`SELECT rtreecheck('${name}')`];
    return module?.startsWith("fts")
      ? [`INSERT INTO ${name}(${name}) VALUES ('integrity-check')`]
      : [];
  });
  return [
    "PRAGMA integrity_check",
    ...modules,
    ...(hasOnlyGeneratedKeys(catalog) ? [ORPHANS] : []),
  ];
}

function complaint(rows: readonly Row[]): string | undefined {
  const verdict = rows[0]?.[0];
  return verdict === undefined || verdict === "ok" ? undefined : String(verdict);
}

export const INTEGRITY: Grammar["integrity"] = { statements, complaint };
