/**
 * A dump names the schema of each of its objects. Without the default one, they are made in the
 * scratch space, which needs no privilege.
 */

import type { ScriptStatement } from "../scripts/script.ts";
import { valuesHead } from "./bulk.ts";

const NAME = String.raw`"[^"]+"|[\p{L}\p{N}_$]+`;
const KINDS = "TABLE|VIEW|SEQUENCE|TYPE|DOMAIN|FUNCTION|PROCEDURE|AGGREGATE|COLLATION|STATISTICS";

/** Only names that the script creates lose it, so other tables there can still be read. */
export function withoutSchema<Statement extends ScriptStatement>(
  script: readonly Statement[],
  schema: string,
): readonly Statement[] {
  const qualified = String.raw`(?<![\w."])(?:${schema}|"${schema}")\.(${NAME})`;
  const creation = new RegExp(
    String.raw`(?:^CREATE\s[\w\s]*?\b(?:${KINDS})|\bSEQUENCE NAME)\s+(?:IF NOT EXISTS\s+)?${qualified}`,
    "iu",
  );
  const bare = (name: string): string => name.replaceAll('"', "").toLowerCase();
  const created = new Set(
    script.flatMap(({ sql }) =>
      /^(?:CREATE|ALTER)/i.test(sql) ? bare(creation.exec(sql)?.[1] ?? "") : [],
    ),
  );
  created.delete("");
  if (created.size === 0) return script;
  const uses = new RegExp(qualified, "giu");
  return script.map((statement) => {
    const { sql } = statement;
    // Rows are data, whatever they look like.
    const end = valuesHead(sql)?.head.length ?? sql.length;
    const head = sql
      .slice(0, end)
      .replace(uses, (whole, name: string) => (created.has(bare(name)) ? name : whole));
    return { ...statement, sql: head + sql.slice(end) };
  });
}
