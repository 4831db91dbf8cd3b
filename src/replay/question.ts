import type { Connection } from "../engine/connection.ts";
import type { Comparison, Finding } from "../findings/finding.ts";
import { keysAt, outline, verbAt, verbOf } from "../sql/outline.ts";
import { INTEGRITY, type Question } from "../triage/trial.ts";

const STARTS_WITH_COUNT =
  /^(?:ALL |<hint> |(?:COALESCE|IFNULL|CAST) \( |\( (?:SELECT )?)*(?:COUNT|SUM|TOTAL) \(/;

async function returnsOneValue({ session }: Connection, sql: string): Promise<boolean | undefined> {
  const [outcome] = await session.run([sql]);
  return outcome && !outcome.failure
    ? outcome.rows.length === 1 && outcome.rows[0]?.length === 1
    : undefined;
}

/** One row of one column is a count or a fetched row, and only the text tells which. */
function counts(sql: string, { dialect }: Connection): boolean {
  const tokens = outline(sql, dialect.lexicon);
  const perRow = tokens.some(
    ({ key, depth }) => depth === 0 && (key === "GROUP" || key === "OVER"),
  );
  const fromTable = tokens.some(({ key, depth }) => depth === 0 && key === "FROM");
  const start = keysAt(tokens, verbAt(tokens) + 1, 10);
  return !perRow && STARTS_WITH_COUNT.test(start) && !(fromTable && start.startsWith("( SELECT"));
}

async function inferred(
  connection: Connection,
  { optimized, reference }: Required<Pick<Finding, "optimized" | "reference">>,
) {
  if (/^(?:UPDATE|DELETE)$/.test(verbOf(outline(optimized.sql, connection.dialect.lexicon))))
    return "changes";
  if (
    Array.isArray(reference.result) ||
    (await returnsOneValue(connection, reference.sql)) === false
  )
    return "rows";
  return counts(optimized.sql, connection) &&
    (await returnsOneValue(connection, optimized.sql)) !== false
    ? "count"
    : "fetch";
}

/** What to ask of a database on which a finding's setup has run. */
export async function questionOf(connection: Connection, finding: Finding): Promise<Question> {
  const { optimized, reference, statement = "", error } = finding;
  if (finding.kind !== "logic" || !optimized || !reference)
    return { statement, integrity: error?.code === INTEGRITY };
  const comparison: Comparison =
    finding.comparison ?? (await inferred(connection, { optimized, reference }));
  const { before, after = [] } = reference;
  const staging = before && { settings: { off: before, on: after } };
  return {
    optimized: optimized.sql,
    reference: reference.sql,
    comparison,
    ordered: finding.ordered,
    staging,
  };
}

/** All the SQL that replaying it may send. */
export function statementsOf({
  setup,
  optimized,
  reference,
  statement,
  counterpart,
}: Finding): string[] {
  const asked = [optimized?.sql, reference?.sql, statement, counterpart];
  const settings = [...(reference?.before ?? []), ...(reference?.after ?? [])];
  return [...setup, ...settings, ...asked.filter((sql) => sql !== undefined)];
}
