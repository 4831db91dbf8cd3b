import { UsageError } from "../../errors.ts";

const WORD = /(?:[^\s'"\\]|\\.|'[^']*'|"(?:[^"\\]|\\.)*")+|\S/gs;
const QUOTED = /\\(.)|'([^']*)'|"((?:[^"\\]|\\.)*)"/gs;

/** Splits a command as a shell would by quotes and backslashes. Nothing in it is expanded. */
export function wordsOfCommand(line: string, subject: string): string[] {
  const words = line.match(WORD) ?? [];
  if (words.length === 0) throw new UsageError(`${subject} names no program`);
  if (words.some((word) => /^['"\\]$/.test(word)))
    throw new UsageError(`${subject} has a quote that is not closed`);
  return words.map((word) =>
    word.replace(
      QUOTED,
      (_, escaped?: string, single?: string, double = "") =>
        escaped ?? single ?? double.replace(/\\(["\\])/g, "$1"),
    ),
  );
}
