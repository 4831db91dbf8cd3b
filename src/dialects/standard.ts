/** SQL that the engines share, for grammars to start from. */

import type { GroupingSets, Operator } from "../generate/grammar.ts";
import type { Random } from "../generate/random.ts";
import { quoteString, splitString } from "../sql/build.ts";
import type { Cell } from "../sql/rows.ts";
import { expand, forms, op } from "./tables.ts";

const ODDS = {
  otherCaseRatherThanPadding: 0.7,
};

const exact = true;

export const STANDARD_OPERATORS: readonly Operator[] = [
  ...op("equality", "$1 = $2", "T T -> boolean", { weight: 14, exact }),
  ...op("inequality", "$1 <> $2", "T T -> boolean", { weight: 3, exact }),
  ...op("range", "$1 {<|<=|>|>=} $2", "T T -> boolean", { weight: 14, exact }),
  ...op("between", "$1 BETWEEN $2 AND $3", "T T T -> boolean", { weight: 4, exact }),
  ...op("between", "$1 NOT BETWEEN $2 AND $3", "T T T -> boolean", { weight: 1.5, exact }),
  ...op("in-list", "$1 IN ($*)", "T T -> boolean", { weight: 6, exact }),
  ...op("in-list", "$1 NOT IN ($*)", "T T -> boolean", { weight: 2, exact }),
  ...op("null-test", "$1 IS {|NOT }NULL", "T -> boolean", { weight: 5, exact }),
  ...op("truth-test", "$1 IS {|NOT }{TRUE|FALSE}", "boolean -> boolean", { weight: 3, exact }),
  ...op("case", "CASE WHEN $1 THEN $2 ELSE $3 END", "boolean T T -> T", { weight: 2 }),
  ...op("case", "CASE WHEN $1 THEN $2 END", "boolean T -> T"),
  ...op("case", "CASE $1 WHEN $2 THEN $3 ELSE $4 END", "T T T T -> T"),
  ...op("coalesce", "coalesce($1, $2)", "T T -> T", { weight: 2 }),
  ...op("function", "nullif($1, $2)", "T T -> T"),
  ...op("count", "count(*)", "-> integer", { role: "aggregate", weight: 3, exact }),
  ...op("count", "count({|DISTINCT }$1)", "T -> integer", { role: "aggregate", weight: 3, exact }),
];

export const IS_DISTINCT = op("is", "$1 IS {|NOT }DISTINCT FROM $2", "T T -> boolean", {
  weight: 3,
  exact,
});

export function minAndMax(weight: number, over?: readonly string[]): Operator[] {
  const options = { role: "aggregate", picksOperand: true, weight, over } as const;
  return op("min-max", "{min|max}($1)", "T -> T", options);
}

/** Window functions whose value does not depend on the order of rows that tie. */
export const STANDARD_WINDOWS: readonly Operator[] = [
  "{rank|dense_rank}() OVER (ORDER BY $1{| DESC})",
  "{rank|dense_rank}() OVER (PARTITION BY $1 ORDER BY $2)",
  "count(*) OVER ({PARTITION|ORDER} BY $1)",
  "count($1) OVER (PARTITION BY $2)",
  "count(*) OVER (PARTITION BY $1{,| ORDER BY} $2)",
  "count($1) OVER ()",
].flatMap((text) =>
  op("window", text, `${text.includes("$2") ? "any any" : "any"} -> integer`, {
    role: "window",
    exact,
  }),
);

const ranking = { role: "window", takes: "window", exact } as const;
const picking = { role: "window", ordered: true, picksOperand: true } as const;

/** The generator gives these their windows. */
export const STANDARD_WINDOW_FUNCTIONS: readonly Operator[] = [
  ...op("window", "{rank|dense_rank}()", "-> integer", { ...ranking, weight: 3 }),
  ...op("window", "{row_number()|row_number()|ntile(2)}", "-> integer", {
    ...ranking,
    positional: true,
    weight: 4,
  }),
  ...op("window", "{lag|lead}($1{||, 2|, 0})", "T -> T", {
    ...picking,
    takes: "window",
    positional: true,
    weight: 3,
  }),
  ...op("window", "{first_value($1)|last_value($1)|nth_value($1, 2)}", "T -> T", {
    ...picking,
    takes: "frame",
    weight: 3,
  }),
];

/** Their results are fractions, in the dialect's family of floats. */
export function relativeRanks(family: string, weight = 1): Operator[] {
  return op("window", "{percent_rank|cume_dist}()", `-> ${family}`, {
    role: "window",
    takes: "window",
    weight,
  });
}

export const SET_OPERATORS = expand(
  "{UNION ALL|UNION ALL|UNION|UNION|INTERSECT|EXCEPT|INTERSECT ALL|EXCEPT ALL}",
);
export const STANDARD_QUANTIFIERS = forms("in-subquery", "$1 {|NOT }IN $2");
export const ANY_AND_ALL = forms("any-all", "$1 {=|<>|<|<=|>|>=} {ANY|ALL} $2");
/** IN becomes a join, so here it is as likely as the twelve forms of ANY and ALL. */
export const QUANTIFIERS_FOR_JOINS = [
  ...Array.from({ length: 6 }, () => STANDARD_QUANTIFIERS).flat(),
  ...ANY_AND_ALL,
];
export const STANDARD_ROW_COMPARISONS = forms("row-value", "$1 {=|<>|<|<=|>|>=} $2");

export function groupingSet(text: string): GroupingSets {
  const listsSets = text.startsWith("GROUPING");
  return { text, feature: "grouping-sets", role: "grouping", hasGrouping: true, listsSets };
}

export const GROUPING_SETS: readonly GroupingSets[] = [
  ...expand("{ROLLUP|ROLLUP|CUBE|GROUPING SETS|GROUPING SETS} ($*)"),
  "ROLLUP ($*), $1",
].map(groupingSet);

/** For the `holds` of a type of numbers. */
export function holdsBetween(low: number, high: number): (sql: string) => boolean {
  return (sql) => Number(sql) >= low && Number(sql) <= high;
}

export function holdsInteger(bits: number, unsigned: boolean): (sql: string) => boolean {
  const low = unsigned ? 0n : -(2n ** BigInt(bits - 1));
  return (sql) =>
    /^-?\d+$/.test(sql) && BigInt(sql) >= low && BigInt(sql) - low < 2n ** BigInt(bits);
}

/** A neighbour of the first whole number in a literal, within 64 bits. */
export function nearInteger(sql: string, random: Random): string {
  return sql.replace(/-?\d+/, (digits) => {
    const next = BigInt(digits) + (random.flip() ? 1n : -1n);
    return BigInt.asIntN(64, next) === next ? String(next) : digits;
  });
}

/** A neighbour of the first number in a literal. It keeps a decimal point or an exponent. */
export function nearDecimal(sql: string, random: Random): string {
  return sql.replace(/-?\d+(\.\d+)?(e[-+]?\d+)?/i, (digits) => {
    const next = Number(digits) + random.pick([0.5, -0.5, 1, -1, 0.25, -0.125]);
    return Number.isFinite(next) ? decimalText(next) : digits;
  });
}

export function decimalText(value: number): string {
  const text = Object.is(value, -0) ? "-0" : String(value);
  return /[.e]/.test(text) ? text : `${text}.0`;
}

/** A decimal is a number where that loses no digit. Zeros at either end are a matter of display. */
export function decimalCell(shown: string): Cell {
  const text = shown.replace(/^(-?)0+(?=\d)/, "$1").replace(/\.0+$|(\.\d*[1-9])0+$/, "$1");
  if (/^-?\d+$/.test(text)) return BigInt(text);
  return String(Number(text)) === text && !text.includes("e") ? Number(text) : text;
}

function swapCase(text: string): string {
  return text === text.toLowerCase() ? text.toUpperCase() : text.toLowerCase();
}

const TEXT_EDITS: readonly ((text: string, random: Random) => string)[] = [
  swapCase,
  swapCase,
  swapCase,
  // What would be the other case if the character were a letter.
  (text) => text.replace(/[@-~]$/, (last) => String.fromCharCode(last.charCodeAt(0) ^ 0x20)),
  (text) => `${text} `,
  (text) => text.trimEnd(),
  (text) => [...text].slice(0, -1).join(""),
  (text, random) => text + random.pick(["a", "B", "0", "z", "%"]),
  (text, random) =>
    text.replace(/[ -~]$/, (last) =>
      String.fromCharCode(last.charCodeAt(0) + random.pick([-1, 1])),
    ),
];

/** A string that differs only in case or padding. */
export function twinText(sql: string, random: Random): string {
  const parts = splitString(sql);
  if (!parts || parts.text.includes("\\")) return sql;
  const { prefix, text, suffix } = parts;
  const padded = text.endsWith(" ") ? text.trimEnd() : `${text} `;
  return (
    prefix +
    quoteString(
      random.chance(ODDS.otherCaseRatherThanPadding) && swapCase(text) !== text
        ? swapCase(text)
        : padded,
    ) +
    suffix
  );
}

/**
 * A string that differs in case, padding or its last character. It brings in no backslash or
 * control character.
 */
export function nearText(sql: string, random: Random): string {
  const parts = splitString(sql);
  if (!parts || parts.text.includes("\\")) return sql;
  const edited = random.pick(TEXT_EDITS)(parts.text, random);
  return /[\\\p{Cc}]/u.test(edited) ? sql : parts.prefix + quoteString(edited) + parts.suffix;
}
