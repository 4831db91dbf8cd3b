import { UsageError } from "../errors.ts";

const LONGEST_WORD = 64;
const CHOICES_LISTED = 24;

/** Edits, where swapping two neighbours counts as one. */
function distance(a: string, b: string): number {
  let older: number[] = [];
  let previous = Array.from({ length: b.length + 1 }, (_, at) => at);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const swapped =
        a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1] ? (older[j - 2] ?? Infinity) + 1 : Infinity;
      const replaced = (previous[j - 1] ?? 0) + (a[i - 1] === b[j - 1] ? 0 : 1);
      row.push(Math.min((previous[j] ?? 0) + 1, (row[j - 1] ?? 0) + 1, replaced, swapped));
    }
    older = previous;
    previous = row;
  }
  return previous[b.length] ?? 0;
}

function plain(word: string): string {
  return word.toLowerCase().replace(/[-_\s]/g, "");
}

/** The choice that a mistyped word most likely stands for, if any is close. */
export function nearest(word: string, choices: readonly string[]): string | undefined {
  const typed = plain(word.slice(0, LONGEST_WORD));
  const allowed = Math.max(1, Math.round(typed.length / 3));
  let best: { choice: string; cost: number } | undefined;
  for (const choice of choices) {
    const valid = plain(choice);
    const contained =
      Math.min(typed.length, valid.length) >= 3 && (valid.includes(typed) || typed.includes(valid));
    const edits = distance(typed, valid);
    if ((edits <= allowed || contained) && (!best || edits < best.cost))
      best = { choice, cost: edits };
  }
  return best?.choice;
}

/** The end of a message about an unknown word: the nearest choice, or else all of them. */
export function suggestion(word: string, choices: readonly string[]): string {
  const choice = nearest(word, choices);
  if (choice !== undefined) return `; did you mean "${choice}"?`;
  if (choices.length === 0) return "";
  const listed = choices.slice(0, CHOICES_LISTED);
  if (choices.length > CHOICES_LISTED) listed.push("…");
  return `; the choices are ${listed.join(", ")}`;
}

/** Any other word may be a password in the wrong place, and no message repeats it. */
export function looksLikeName(word: string): boolean {
  return /^(?:[a-z][a-z_ -]{0,30}\d?)?$/.test(word);
}

/** An unknown word, to follow "there is no command". */
export function quoted(word: string): string {
  return looksLikeName(word) ? `"${word}"` : "of that name";
}

/** The entry that a typed word names. `noun` says what the entries are, for the message. */
export function choiceOf<Entry>(
  entries: Readonly<Record<string, Entry>>,
  word: string | undefined,
  noun: string,
): Entry {
  const key = word?.toLowerCase() ?? "";
  if (Object.hasOwn(entries, key)) return entries[key] as Entry;
  const cause = word === undefined ? `name a ${noun}` : `there is no ${noun} ${quoted(word)}`;
  throw new UsageError(cause + suggestion(key, Object.keys(entries)));
}
