/** Judges a line that follows a statement which has had no terminator yet. */

import { type Margin, startsAfresh } from "./margins.ts";
import type { Progress } from "./progress.ts";
import { hasContraction, isCapitalized, isOutput, readsAsSentence } from "./prose.ts";
import { CLAUSES, GLANCE } from "./words.ts";

/**
 * A `doubtful` line or a `sentence` is part of the statement only if a terminator comes before the
 * next statement does.
 */
export type Verdict = "continues" | "doubtful" | "sentence" | "foreign";

const OPERATOR = /^(?:[,()=<;]|\|\||::|!=|[+/%>] |[-*] (?:[\d(]|\S+$)|\w+\s*=)/;

/** `first` is the statement's first line, whose letter case its clauses tend to share. */
export function judgeLine(
  line: string,
  first: string,
  margin: Margin,
  progress: Progress,
): Verdict {
  const text = line.slice(0, GLANCE).trim();
  const nested = progress.nesting.parentheses > 0 || progress.nesting.blocks > 0;
  if (nested && /^[('"\d]/.test(text) && !margin.prompted) return "continues";
  if (startsAfresh(line, margin.prompted)) return "foreign";
  if (progress.nesting.blocks > 0) return "continues";
  if (hasContraction(text) || isOutput(text) || /^\\[a-z]/.test(text.replace(/^\\[gG].*/, ""))) {
    return "foreign";
  }
  if (nested) return "continues";
  if (readsAsSentence(text)) return "sentence";
  if (progress.unfinished || OPERATOR.test(text)) return "continues";
  const word = /^\w+/.exec(text)?.[0] ?? "";
  if (!CLAUSES.has(word.toUpperCase())) return "doubtful";
  if (isCapitalized(word)) return isCapitalized(first) ? "continues" : "doubtful";
  const onlyWords = /^[a-z ,]+$/.test(text) && !/^(?:from|order by|group by) /.test(text);
  return onlyWords && /^[A-Z]/.test(first) ? "doubtful" : "continues";
}
