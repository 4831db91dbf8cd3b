/**
 * What the standard spellings in a grammar's tables mean, so that each row need not say it again.
 */

import type { Comparator, Form } from "../sql/tree.ts";

const COMPARISON = /^\$1 (=|<>|<|<=|>|>=) \$2$/;
const NULL_SAFE_COMPARISON = /^\$1 (?:<=>|IS(?: NOT)?(?: DISTINCT FROM)?) \$2$/;
const MEMBERSHIP = /^\$1 ((?:NOT )?IN) /;
const ESCAPED = /^(.*) ESCAPE '(.)'$/;

function comparatorOf(text: string): Comparator | undefined {
  if (NULL_SAFE_COMPARISON.test(text)) return "is";
  return COMPARISON.exec(text)?.[1] as Comparator | undefined;
}

export function withMeaning<Given extends Form>(form: Given): Given {
  const { text, role } = form;
  const [, unescaped, escapeMark] = ESCAPED.exec(text) ?? [];
  return {
    comparator: comparatorOf(text),
    membership: MEMBERSHIP.exec(text)?.[1] as Form["membership"],
    escape: escapeMark,
    plainer: unescaped ? { ...form, text: unescaped, feature: "like" } : undefined,
    distinct: role === "aggregate" && text.includes("DISTINCT "),
    enclosesCall: role === "aggregate" && text.startsWith("CAST"),
    ...form,
  };
}
