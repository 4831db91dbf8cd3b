import type { Failure, Listing, Outcome, Success } from "../engine/dialect.ts";
import type { Comparison } from "../findings/finding.ts";
import type { Grammar } from "../generate/grammar.ts";
import type { Cell, Row } from "../sql/rows.ts";
import type { Staging } from "./oracle.ts";

/** Two statements that must agree, as text. */
export interface SqlPair {
  readonly optimized: string;
  readonly reference: string;
  readonly comparison: Comparison;
  /** The rows must also come in the same order. */
  readonly ordered?: boolean;
  /** The reference lacks some of the query's expressions, so it cannot show them to be valid. */
  readonly abridged?: boolean;
  readonly staging?: Staging<string>;
}

/** What the verdict on a pair depends on, besides its outcomes. */
export type Terms = Pick<SqlPair, "comparison" | "ordered" | "abridged">;

export type Result = number | string[][];

export type Verdict =
  /** `kept` is the number of rows that the reference counted or returned. */
  | { readonly status: "agree"; readonly kept: number }
  | Difference
  | { readonly status: "skipped"; readonly reason: Failure }
  | Failed;

export interface Difference {
  readonly status: "differ";
  readonly optimized: Result;
  readonly reference: Result;
  /** The rows are the same, and are given in the order in which they came. */
  readonly inOrderOnly?: boolean;
}

export interface Failed {
  readonly status: "failed";
  readonly failure: Failure;
  readonly sql: string;
  /** The other side of the pair, if the error is a bug only because that succeeds. */
  readonly counterpart?: string;
}

type WrongRefusal = Failed & { readonly failure: { readonly listing: Listing } };

/** A reference defeats the optimizer on purpose, so its time says nothing about the engine. */
export const SLOW_REFERENCE: Failure = {
  failure: "hang",
  code: "slow-reference",
  message: "the reference query ran past its time limit",
};

/** Values of different types or bytes give different text. */
export function cellText(cell: Cell): string {
  if (cell === null) return "NULL";
  if (typeof cell === "bigint") return String(cell);
  if (typeof cell === "string") return `'${cell.replaceAll("'", "''")}'`;
  if (typeof cell !== "number") return `x'${cell.toHex()}'`;
  // An engine may store a zero without its sign, as part of its file format.
  return Number.isInteger(cell) && Math.abs(cell) < 1e21 ? `${cell}.0` : String(cell);
}

export function rowText(row: Row): string {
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
    const these = left.slice(matched).map(rowText).sort();
    const those = unmatched.map(rowText).sort();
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

/** The rows of an optimized query, as a finding has them. */
export function resultOf(rows: readonly Row[], comparison: Comparison): Result {
  return comparison === "rows" ? rowsResult(rows) : countOf(comparison, { rows });
}

/** Whether an outcome is a bug in itself. */
export function isFault(
  outcome: Outcome,
): outcome is Failure & { failure: "error" | "crash" | "hang" } {
  return outcome.failure === "error" || outcome.failure === "crash" || outcome.failure === "hang";
}

/** The bug that the outcome of a generated statement outside any pair shows, if any. */
export function faultIn(outcome: Outcome): Failure | undefined {
  if (!outcome.failure) return undefined;
  if (outcome.listing?.allowed === "nowhere") return { ...outcome, failure: "error" };
  return isFault(outcome) ? outcome : undefined;
}

/**
 * An ordinary error where there should be none. It harms no database, and only a valid statement
 * shows it.
 */
export function isWrongRefusal(verdict: Verdict): verdict is WrongRefusal {
  return verdict.status === "failed" && verdict.failure.listing !== undefined;
}

/** Whether it takes the whole pair, and not just one of its statements, to show the bug. */
export function needsBothSides(
  verdict: Verdict,
): verdict is WrongRefusal | Extract<Verdict, { status: "differ" }> {
  return verdict.status === "differ" || isWrongRefusal(verdict);
}

/** The session may have ended with the reference, so nothing is known of the optimized side. */
export function hasSlowReference(verdict: Verdict): boolean {
  return verdict.status === "skipped" && verdict.reason === SLOW_REFERENCE;
}

/**
 * What to send for a pair. The reference comes first, so that a write is compared with the rows
 * before it.
 */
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

interface Answer {
  readonly sql: string;
  readonly outcome: Outcome;
}

/** Names what belongs to each of `statementsOf`. */
function partsOf<T>(all: readonly T[]): { reference: T; optimized: T; lastChanges?: T } {
  const [reference, queryOrBegin, write, _rollback, lastChanges] = all as readonly [T, T, ...T[]];
  return { reference, optimized: write ?? queryOrBegin, lastChanges };
}

/** `witness` is the other side, if that would fail too for any error in the text of this one. */
function wrongRefusal({ sql, outcome }: Answer, witness?: Answer): Failed | undefined {
  if (!outcome.failure || !outcome.listing) return undefined;
  const { allowed } = outcome.listing;
  if (allowed === "anywhere") return undefined;
  const failure: Failure = { ...outcome, failure: "error" };
  if (witness && !witness.outcome.failure)
    return { status: "failed", failure, sql, counterpart: witness.sql };
  return allowed === "on both sides" ? undefined : { status: "failed", failure, sql };
}

/** Judges a pair of which at least one statement has failed, `first` before any other. */
function judgeFailures(
  statements: readonly string[],
  outcomes: readonly Outcome[],
  first: Failure,
  { abridged }: Terms,
): Verdict {
  const answers = outcomes.map((outcome, at) => ({ sql: statements[at] ?? "", outcome }));
  const { reference, optimized } = partsOf(answers);
  const slow = reference.outcome.failure === "hang";
  for (const { sql, outcome } of answers) {
    if (isFault(outcome) && !(slow && outcome.failure === "hang"))
      return { status: "failed", failure: outcome, sql };
  }
  if (slow) return { status: "skipped", reason: SLOW_REFERENCE };
  // An optimizer may drop an invalid part of a query unseen.
  const mayBeUnseen =
    reference.outcome.failure && reference.outcome.listing?.allowed === "on both sides";
  const refusal =
    wrongRefusal(optimized, abridged ? undefined : reference) ??
    wrongRefusal(reference, mayBeUnseen ? undefined : optimized);
  return refusal ?? { status: "skipped", reason: first };
}

function sameSequence(left: readonly Row[], right: readonly Row[]): boolean {
  return left.every((row, at) => sameRow(row, right[at] ?? []));
}

function differing(
  optimized: Success,
  reference: Success,
  show: (rows: readonly Row[]) => Result,
): Difference {
  return { status: "differ", optimized: show(optimized.rows), reference: show(reference.rows) };
}

function countOf(comparison: Comparison, optimized: Success, lastChanges?: Success): number {
  if (comparison === "fetch") return optimized.rows.length;
  if (comparison !== "changes") return numberIn(optimized);
  return lastChanges ? numberIn(lastChanges) : (optimized.changes ?? 0);
}

/** Judges the outcomes of `statementsOf`. */
export function judge(
  terms: Terms,
  statements: readonly string[],
  outcomes: readonly Outcome[],
): Verdict {
  const { comparison, ordered } = terms;
  for (const outcome of outcomes)
    if (outcome.failure) return judgeFailures(statements, outcomes, outcome, terms);

  const { reference, optimized, lastChanges } = partsOf(outcomes as readonly Success[]);
  if (comparison === "rows") {
    if (!sameRows(optimized.rows, reference.rows))
      return differing(optimized, reference, rowsResult);
    if (ordered && !sameSequence(optimized.rows, reference.rows))
      return {
        ...differing(optimized, reference, (rows) => rows.map((row) => row.map(cellText))),
        inOrderOnly: true,
      };
    return { status: "agree", kept: reference.rows.length };
  }
  const expected = numberIn(reference);
  const actual = countOf(comparison, optimized, lastChanges);
  return actual === expected
    ? { status: "agree", kept: expected }
    : { status: "differ", optimized: actual, reference: expected };
}
