import * as v from "valibot";
import { UsageError } from "../errors.ts";
import { type JsonRecord, readRecords } from "../input/records.ts";
import { validated } from "../input/validate.ts";
import { type Finding, FindingSchema, FORMAT } from "./finding.ts";
import { type Summary, SummarySchema } from "./summary.ts";

function checkFormat({ value: { format }, place }: JsonRecord): void {
  if (typeof format === "number" && format > FORMAT) {
    throw new UsageError(
      `${place}: format ${format} comes from a later norec; this one reads format ${FORMAT}`,
    );
  }
}

export function isSummary({ value }: JsonRecord): boolean {
  return "checks" in value && !("signature" in value);
}

export function toSummary(record: JsonRecord): Summary {
  checkFormat(record);
  // Counters that an earlier release lacked get their defaults.
  return v.parse(
    SummarySchema,
    validated(SummarySchema, record.value, `${record.place}: not a summary`),
  );
}

export function toFinding(record: JsonRecord): Finding {
  checkFormat(record);
  if (isSummary(record))
    throw new UsageError(`${record.place}: this is a run's summary, not a finding`);
  const place = `${record.place}: not a finding`;
  const finding = validated(FindingSchema, record.value, place);
  const needed =
    finding.kind === "logic" ? (["optimized", "reference"] as const) : (["statement"] as const);
  const missing = needed.find((key) => finding[key] === undefined);
  if (missing) throw new UsageError(`${place}: "${missing}" is missing`);
  return finding;
}

/** One at a time, for inputs of any size. The path "-" is standard input. */
export async function* streamFindings(
  paths: readonly string[],
  warn: (message: string) => void,
): AsyncGenerator<Finding> {
  for await (const record of readRecords(paths, warn)) yield toFinding(record);
}

export function readFindings(
  paths: readonly string[],
  warn: (message: string) => void,
): Promise<Finding[]> {
  return Array.fromAsync(streamFindings(paths, warn));
}
