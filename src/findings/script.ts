import type { Finding } from "./finding.ts";

const ROWS_SHOWN = 8;

/** Text for the rest of a `--` comment line. */
function oneLine(text: string): string {
  return text.replace(/[\p{Cc}\u2028\u2029]+/gu, " ");
}

export function resultText(result: number | readonly (readonly string[])[]): string {
  if (typeof result === "number") return String(result);
  const rows = result.slice(0, ROWS_SHOWN).map((row) => `(${row.join(", ")})`);
  if (result.length > ROWS_SHOWN) rows.push(`and ${result.length - ROWS_SHOWN} more`);
  return rows.join(" ") || "no rows";
}

function terminated(sql: string): string {
  // A user's statement may end in a comment.
  return /--[^\n']*$|#[^\n']*$/.test(sql) ? `${sql}\n;` : `${sql};`;
}

function withResult(label: string, { sql, result }: NonNullable<Finding["optimized"]>): string {
  return `${terminated(sql)} -- ${label}: ${oneLine(resultText(result))}`;
}

/** A command that starts with a dot belongs to the client, and takes no semicolon. */
function settingLines(settings: readonly string[] = []): string[] {
  return settings.flatMap((setting) =>
    setting.startsWith(".")
      ? ["-- This switch has no SQL form; it is a command of the engine's client.", setting]
      : terminated(setting),
  );
}

type Case = Pick<
  Finding,
  | "setup"
  | "optimized"
  | "reference"
  | "comparison"
  | "statement"
  | "error"
  | "counterpart"
  | "needsDatabase"
  | "baseline"
>;

/**
 * The whole case for an engine's command-line client, with what each query returns as a comment.
 */
export function scriptOf({
  setup,
  optimized,
  reference,
  comparison,
  statement,
  error,
  counterpart,
  needsDatabase,
  baseline,
}: Case): string {
  const lines = settingLines(setup);
  if (needsDatabase)
    lines.unshift(`-- Run this on the existing database ${oneLine(needsDatabase)}`);
  if (optimized && reference) {
    const unit = comparison === "fetch" || comparison === "changes" ? " row(s)" : "";
    const actual = withResult("optimized", optimized) + unit;
    const expected = withResult("reference", reference);
    if (baseline)
      lines.push(
        actual,
        `-- ${oneLine(`${baseline.dialect} ${baseline.version} gives: ${resultText(reference.result)}`)}`,
      );
    else if (comparison === "changes") lines.push(expected, "BEGIN;", actual, "ROLLBACK;");
    else
      lines.push(
        actual,
        ...settingLines(reference.before),
        expected,
        ...settingLines(reference.after),
      );
  } else if (statement !== undefined) {
    lines.push(`${terminated(statement)} -- ${oneLine(`${error?.code}: ${error?.message}`)}`);
    if (counterpart !== undefined) lines.push(`${terminated(counterpart)} -- succeeds`);
  }
  return `${lines.join("\n")}\n`;
}
