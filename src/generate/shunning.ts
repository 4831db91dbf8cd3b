/** A seed can switch off a single operator as it does a feature, under a tag made from its text. */

import type { Grammar } from "./grammar.ts";

const TAG = "operator-";

export function tagOfOperator(text: string): string {
  return TAG + Bun.hash.crc32(text).toString(36);
}

/** Tables are derived from a grammar once, so the last one is kept for the next database. */
let last: { readonly whole: Grammar; readonly tags: string; readonly left: Grammar } | undefined;

export function withoutOperators(whole: Grammar, avoid: readonly string[]): Grammar {
  const tags = avoid.filter((name) => name.startsWith(TAG));
  if (tags.length === 0) return whole;
  if (last?.whole !== whole || last.tags !== tags.join()) {
    const operators = whole.operators.filter(({ text }) => !tags.includes(tagOfOperator(text)));
    last = { whole, tags: tags.join(), left: { ...whole, operators } };
  }
  return last.left;
}
