/** Numbers as people type them. `subject` names the flag or the key for messages. */

import { UsageError } from "../errors.ts";

const UNITS: readonly (readonly [RegExp, number])[] = [
  [/^(ms|msecs?|millis|milliseconds?)$/, 1],
  [/^(s|secs?|seconds?)$/, 1000],
  [/^(m|mins?|minutes?)$/, 60_000],
  [/^(h|hrs?|hours?)$/, 3_600_000],
  [/^(d|days?)$/, 86_400_000],
];
/** Timers take no more than 2^31 ms. */
const LONGEST_DAYS = 24;
const TERM = /(\d+(?:\.\d+)?|\.\d+)\s*([a-z]+)(?:,?\s+and\s+|,\s+|\s*)/gy;

/** Quotes only an attempt at a number: a variable in the wrong place may hold a password. */
function unlike(text: string): string {
  return /^[-\d\s.,:/_]+[a-z]{0,8}$/.test(text) ? `, not "${text}"` : "";
}

function milliseconds(spelled: string): number {
  const text = spelled
    .replace(/^(\d+):([0-5]\d):([0-5]\d)$/, "$1h$2m$3s")
    .replace(/^p(\d+d)?(?:t(?=\d)|$)/, "$1")
    .replace(/^[\d.]+$/, "$&s");
  let total = 0;
  let length = 0;
  for (const [term, amount, unit = ""] of text.matchAll(TERM)) {
    total += Number(amount) * (UNITS.find(([pattern]) => pattern.test(unit))?.[1] ?? Number.NaN);
    length += term.length;
  }
  return length === text.length ? Math.round(total) : Number.NaN;
}

/** In milliseconds. A bare number is seconds. */
export function parseDuration(value: string | number, subject: string): number {
  const text = String(value).trim().toLowerCase();
  if (/^\d+:\d\d$/.test(text)) {
    throw new UsageError(
      `${subject}: "${text}" may be hours or minutes; write it with units, such as 1h30m or 1m30s`,
    );
  }
  const total = milliseconds(text);
  if (!(total > 0))
    throw new UsageError(
      `${subject} must be a time above zero, such as 90s, 5m or 1h30m${unlike(text)}`,
    );
  if (total > LONGEST_DAYS * 86_400_000)
    throw new UsageError(`${subject} must be at most ${LONGEST_DAYS} days`);
  return total;
}

export function parseCount(text: string, subject: string, most = Number.MAX_SAFE_INTEGER): number {
  const count = /^\d+(_\d+)*$/.test(text.trim()) ? Number(text.replaceAll("_", "")) : 0;
  if (count < 1)
    throw new UsageError(`${subject} must be a whole number above zero${unlike(text)}`);
  if (count > most) throw new UsageError(`${subject} must be at most ${most}`);
  return count;
}

export function parseShard(text: string, subject: string): { index: number; count: number } {
  const [, index = Number.NaN, count = 0] =
    /^\s*(\d{1,9})\s*\/\s*(\d{1,9})\s*$/.exec(text)?.map(Number) ?? [];
  if (index < count) return { index, count };
  throw new UsageError(`${subject} must be I/N with I from 0 to N-1, such as 0/4${unlike(text)}`);
}
