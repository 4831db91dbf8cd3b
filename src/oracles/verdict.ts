import type { Failure, Outcome, Success } from "../engine/dialect.ts";
import type { Comparison } from "../findings/finding.ts";
import type { Grammar } from "../generate/grammar.ts";
import type { Cell, Row } from "../sql/rows.ts";

/** Two statements that must agree, as text. */
export interface SqlPair {
  readonly optimized: string;
  readonly reference: string;
  readonly comparison: Comparison;
}

export type Result = number | string[][];

export type Verdict =
  /** `kept` is the number of rows that the reference counted or returned. */
  | { readonly status: "agree"; readonly kept: number }
  | { readonly status: "differ"; readonly optimized: Result; readonly reference: Result }
  | { readonly status: "skipped"; readonly reason: Failure }
  | { readonly status: "failed"; readonly failure: Failure; readonly sql: string };

/** Values of different types or bytes give different text. */
export function cellText(cell: Cell): string {
  if (cell === null) return "NULL";
  if (typeof cell === "bigint") return String(cell);
  if (typeof cell === "string") return `'${cell.replaceAll("'", "''")}'`;
  if (typeof cell !== "number") return `x'${cell.toHex()}'`;
  // An engine may store a zero without its sign, as part of its file format.
  return Number.isInteger(cell) && Math.abs(cell) < 1e21 ? `${cell}.0` : String(cell);
}

function rowText(row: Row): string {
  let text = "";
  for (const cell of row) text += `${cellText(cell)},`;
  return text;
}

function sameCell(left: Cell, right: Cell | undefined): boolean {
  if (left === right) return true;
  if (typeof left === "number") return Object.is(left, right);
  return (
    left instanceof Uint8Array && right instanceof Uint8Array && Buffer.compare(left, right) === 0
  );
}

function sameRow(left: Row, right: Row): boolean {
  for (let at = 0; at < left.length; at++) if (!sameCell(left[at] as Cell, right[at])) return false;
  return left.length === right.length;
}

/** Looking for each row takes quadratic time, but up to this many it is quicker than sorting. */
const MOST_ROWS_SEARCHED = 150;

/** Compares multisets. */
export function sameRows(left: readonly Row[], right: readonly Row[]): boolean {
  if (left.length !== right.length) return false;
  let matched = 0;
  while (matched < left.length && sameRow(left[matched] as Row, right[matched] as Row)) matched++;
  if (matched === left.length) return true;
  const unmatched = right.slice(matched);
  if (unmatched.length > MOST_ROWS_SEARCHED) {
    const [these, those] = [left.slice(matched).map(rowText).sort(), unmatched.map(rowText).sort()];
    return these.every((text, at) => text === those[at]);
  }
  for (; matched < left.length; matched++) {
    let at = unmatched.length - 1;
    while (at >= 0 && !sameRow(left[matched] as Row, unmatched[at] as Row)) at--;
    if (at < 0) return false;
    unmatched[at] = unmatched[unmatched.length - 1] as Row;
    unmatched.pop();
  }
  return true;
}

function rowsResult(rows: readonly Row[]): string[][] {
  return rows
    .toSorted((a, b) => (rowText(a) < rowText(b) ? -1 : 1))
    .map((row) => row.map(cellText));
}

export function numberIn({ rows }: Success): number {
  return Number(rows[0]?.[0] ?? 0);
}

/** Whether an outcome is a bug in itself. */
export function isFault(
  outcome: Outcome,
): outcome is Failure & { failure: "error" | "crash" | "hang" } {
  return outcome.failure === "error" || outcome.failure === "crash" || outcome.failure === "hang";
}

/** What to send for a pair. The reference comes first, so that a write is compared with the rows before it. */
export function statementsOf(
  { optimized, reference, comparison }: SqlPair,
  { phrases }: Grammar,
): string[] {
  if (comparison !== "changes") return [reference, optimized];
  return [
    reference,
    "BEGIN",
    optimized,
    "ROLLBACK",
    ...(phrases.lastChanges ? [phrases.lastChanges] : []),
  ];
}

/** Judges the outcomes of `statementsOf`. */
export function judge(
  comparison: Comparison,
  statements: readonly string[],
  outcomes: readonly Outcome[],
): Verdict {
  let reason: Failure | undefined;
  for (let at = 0; at < outcomes.length; at++) {
    const outcome = outcomes[at] as Outcome;
    if (!outcome.failure) continue;
    reason ??= outcome;
    if (isFault(outcome)) return { status: "failed", failure: outcome, sql: statements[at] ?? "" };
  }
  if (reason) return { status: "skipped", reason };

  const [reference, optimized, write, , lastChanges] = outcomes as readonly [
    Success,
    Success,
    Success?,
    Success?,
    Success?,
  ];
  if (comparison === "rows") {
    if (sameRows(optimized.rows, reference.rows))
      return { status: "agree", kept: reference.rows.length };
    return {
      status: "differ",
      optimized: rowsResult(optimized.rows),
      reference: rowsResult(reference.rows),
    };
  }
  const expected = numberIn(reference);
  let actual = comparison === "fetch" ? optimized.rows.length : numberIn(optimized);
  if (write) actual = lastChanges ? numberIn(lastChanges) : (write.changes ?? 0);
  return actual === expected
    ? { status: "agree", kept: expected }
    : { status: "differ", optimized: actual, reference: expected };
}
