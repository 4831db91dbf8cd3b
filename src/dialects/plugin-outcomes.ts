/** Turns what a plugin's driver gives into outcomes, or says what is wrong with it. */

import type { Failure, Limits, Outcome, Session } from "../engine/dialect.ts";
import { UsageError } from "../errors.ts";
import type { Cell, Row } from "../sql/rows.ts";
import { withinLimits } from "./overflow.ts";

export type PluginCell = Cell | boolean | undefined | ArrayBuffer;

export interface PluginSuccess {
  readonly failure?: undefined;
  readonly rows: readonly (readonly PluginCell[])[];
  readonly changes?: number | bigint;
}

export interface PluginFailure extends Omit<Failure, "code"> {
  readonly code?: string | number;
}

export type PluginOutcome = PluginSuccess | PluginFailure;

export type PluginRun = (
  statements: readonly string[],
) => readonly PluginOutcome[] | Promise<readonly PluginOutcome[]>;

const FAILURES: readonly string[] = ["rejected", "error", "crash", "hang", "overflow"];
const LONGEST_SHOWN = 200;

const EXPECTED = {
  outcomes: "run must give an array with one outcome for each statement",
  outcome: "an outcome must be { rows, changes } or { failure, code, message }",
  failure:
    'a failure must be like { failure: "rejected", code: "42601", message: "syntax error" }, ' +
    `with one of ${FAILURES.join(", ")}`,
  row: "a row must be an array of values, in the order of the columns",
  cell:
    "a value must be null, a string, a number, a bigint, a boolean or bytes; " +
    "have the driver give any other as the engine's own text",
  changes: "changes must be a number",
};

function shortened(text: string): string {
  const line = text.replace(/\s+/g, " ");
  return line.length > LONGEST_SHOWN ? `${line.slice(0, LONGEST_SHOWN)}…` : line;
}

class Misshapen extends Error {
  constructor(value: unknown, expected: string) {
    const kind = value instanceof Date ? "the Date " : "";
    super(`${kind}${shortened(Bun.inspect(value, { compact: true }))}, but ${expected}`);
  }
}

function isCell(value: unknown): value is Cell {
  const type = typeof value;
  if (type === "string" || type === "bigint" || type === "number") return true;
  return value === null || value instanceof Uint8Array;
}

/** Dates, arrays and objects have lost the spelling in which they would go back into SQL. */
function cellOf(value: unknown): Cell {
  if (isCell(value)) return value;
  if (value === undefined) return null;
  if (typeof value === "boolean") return BigInt(value);
  if (value instanceof ArrayBuffer) return new Uint8Array(value);
  throw new Misshapen(value, EXPECTED.cell);
}

function rowOf(given: unknown): Row {
  if (!Array.isArray(given)) throw new Misshapen(given, EXPECTED.row);
  for (const value of given) if (!isCell(value)) return Array.from(given, cellOf);
  return given;
}

function successOf(given: PluginSuccess, limits: Limits): Outcome {
  if (!Array.isArray(given.rows)) throw new Misshapen(given, EXPECTED.outcome);
  const read = withinLimits(given.rows, rowOf, limits);
  if (read.failure || given.changes === undefined || given.changes === null) return read;
  const changes = Number(given.changes);
  if (Number.isNaN(changes)) throw new Misshapen(given.changes, EXPECTED.changes);
  return { ...read, changes };
}

function failureOf(given: PluginFailure): Failure {
  const { failure, code, message } = given;
  if (!FAILURES.includes(failure) || typeof message !== "string")
    throw new Misshapen(given, EXPECTED.failure);
  // A spread would miss the message of an `Error`.
  return { ...given, code: String(code ?? "error"), message };
}

function outcomeOf(given: PluginOutcome | undefined, limits: Limits): Outcome {
  if (typeof given !== "object" || !given) throw new Misshapen(given, EXPECTED.outcome);
  return given.failure ? failureOf(given) : successOf(given, limits);
}

/** `place` names the plugin in the `UsageError`. */
export function checkedRun(run: PluginRun, limits: Limits, place: string): Session["run"] {
  return async (statements) => {
    const given = await run(statements);
    const outcomes: Outcome[] = [];
    try {
      if (!Array.isArray(given) || given.length !== statements.length)
        throw new Misshapen(given, EXPECTED.outcomes);
      for (const outcome of given) outcomes.push(outcomeOf(outcome, limits));
      return outcomes;
    } catch (error) {
      if (!(error instanceof Misshapen)) throw error;
      const sql = shortened(statements[outcomes.length] ?? "");
      throw new UsageError(`${place}: for "${sql}" the driver gives ${error.message}`);
    }
  };
}
