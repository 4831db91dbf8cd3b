import type { Failure, Limits, Outcome } from "../engine/dialect.ts";
import { bytesIn, type Row } from "../sql/rows.ts";

export const OVERFLOW: Failure = {
  failure: "overflow",
  code: "overflow",
  message: "the result is too large",
};

/** Reads no further than the first row that is too much. */
export function withinLimits<T>(
  records: Iterable<T>,
  rowOf: (record: T) => Row,
  limits: Limits,
): Outcome {
  const rows: Row[] = [];
  let bytes = 0;
  for (const record of records) {
    const row = rowOf(record);
    bytes += bytesIn(row);
    if (rows.push(row) > limits.rows || bytes > limits.bytes) return OVERFLOW;
  }
  return { rows };
}
