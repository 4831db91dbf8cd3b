import type { Family } from "../../generate/grammar.ts";
import type { Random } from "../../generate/random.ts";
import { BOOLEAN, INTEGER, literal, quoteString, splitString } from "../../sql/build.ts";
import type { Cell } from "../../sql/rows.ts";
import type { Literal } from "../../sql/tree.ts";
import { nearDecimal, nearInteger, nearText, twinText } from "../standard.ts";

type Edit = (text: string, random: Random) => string;

/** The type that each family's literals are cast to. */
const CASTS: Readonly<Record<string, string>> = {
  ...{
    integer: "int",
    numeric: "numeric",
    float: "float8",
    text: "text",
    boolean: "boolean",
    bytes: "bytea",
  },
  ...{
    date: "date",
    timestamp: "timestamp",
    timestamptz: "timestamptz",
    time: "time",
    interval: "interval",
  },
  ...{
    array: "int[]",
    range: "int4range",
    multirange: "int4multirange",
    inet: "inet",
    bit: "varbit",
    uuid: "uuid",
  },
  ...{ json: "jsonb", document: "tsvector", search: "tsquery" },
  ...{ letter: '"char"', enum: "grade", composite: "pair", texts: "text[]", bits: "varbit[]" },
};

const BARE: Readonly<Record<string, RegExp>> = { integer: /^-?\d+$/, numeric: /^-?\d+\.\d+$/ };

const LEAST_BIGINT = "-9223372036854775808";

/** The literal of a family for a value's text. It is bare where that gives the right type. */
export function written(family: string, text: string): string {
  if (family === "text") return quoteString(text);
  if (family === BOOLEAN) return /^[t1]/i.test(text) ? "TRUE" : "FALSE";
  // The parser would negate it into a numeric.
  if (family === INTEGER && text === LEAST_BIGINT) return `'${text}'::bigint`;
  return BARE[family]?.test(text) ? text : `${quoteString(text)}::${CASTS[family]}`;
}

export function textOf(sql: string): string {
  return splitString(sql)?.text ?? sql;
}

/** Longer values of an existing database would only make queries slow. */
const LONGEST_VALUE = 2000;

export function toLiteral(cell: Cell, family: string): Literal | undefined {
  if (!(family in CASTS)) return undefined;
  if (cell === null) return literal(`NULL::${CASTS[family]}`, family);
  const text = String(cell);
  const fits = text.length <= LONGEST_VALUE && (family !== INTEGER || /^-?\d+$/.test(text));
  return fits ? literal(written(family, text), family) : undefined;
}

/**
 * Moves one of the numbers that the pattern's group finds by one, if it stays within the bounds.
 */
function step(pattern: RegExp, least: number, most: number): Edit {
  return (text, random) => {
    const match = random.pickIfAny([...text.matchAll(pattern)]);
    const next = Number(match?.[0]) + random.pick([-1, 1]);
    if (!match || next < least || next > most) return text;
    const digits = /^0\d/.test(match[0])
      ? String(next).padStart(match[0].length, "0")
      : String(next);
    return text.slice(0, match.index) + digits + text.slice(match.index + match[0].length);
  };
}

const anyNumber = step(/-?\d+/g, -1000, 1000);
const day = step(/(?<=^\d{4}-\d\d-)\d\d/g, 1, 28);
const clock = step(/\d\d(?=:\d\d:)/g, 0, 23);
const moment: Edit = (text, random) => (random.flip() ? day : clock)(text, random);

/** A range whose lower bound is above its upper one is an error, so ranges only grow. */
const wider: Edit = (text, random) =>
  random.flip()
    ? text.replace(/(?<=[[(])-?\d{1,4}(?=,)/, (lower) => String(Number(lower) - 1))
    : text.replace(/(?<=,)-?\d{1,4}(?=[\])])/, (upper) => String(Number(upper) + 1));

interface Traits
  extends Pick<Family, "weight" | "comparesWith" | "disguise" | "twin" | "unhashable"> {
  readonly near?: Edit;
}

/** The values are texts, with `|` between them. */
function family(
  name: string,
  common: string,
  boundary: string,
  { near, ...traits }: Traits,
): Family {
  const list = (texts: string): string[] =>
    texts ? texts.split("|").map((text) => written(name, text)) : [];
  const edit: Edit | undefined =
    near && ((sql, random) => written(name, near(textOf(sql), random)));
  return {
    name,
    common: list(common),
    boundary: list(boundary),
    null: `NULL::${CASTS[name]}`,
    near: edit,
    ...traits,
  };
}

/**
 * A bare constant is an `int`, so the operators of the other integer types with themselves need a
 * cast one.
 */
const WHOLE_NUMBER_TYPES = "int int2 int2 int8 int8 int8 int8 numeric float4 float8".split(" ");

function asNumber(sql: string, random: Random): Literal | undefined {
  const text = textOf(sql);
  if (!/^-?\d+(\.\d+)?$/.test(text)) return undefined;
  const whole = /^-?\d{1,4}(?=(\.0*)?$)/.exec(text)?.[0];
  const kind = random.pick(whole ? WHOLE_NUMBER_TYPES : ["numeric", "float4"]);
  if (kind.startsWith("int"))
    return literal(kind === "int" ? `${whole}` : `'${whole}'::${kind}`, INTEGER);
  if (kind !== "numeric") return literal(`'${text}'::${kind}`, "float");
  return literal(text.includes(".") ? `${text}0` : `${text}.0`, "numeric");
}

const NUMBERS = [INTEGER, "numeric", "float"];
const MOMENTS = ["date", "timestamp", "timestamptz"];

function asMoment(sql: string, random: Random): Literal {
  const other = random.pick(MOMENTS);
  return literal(written(other, textOf(sql)), other);
}

const numbers = { comparesWith: NUMBERS, disguise: asNumber };
const moments = { comparesWith: MOMENTS, disguise: asMoment };
const uuid = (digits: string): string =>
  [...digits].map((digit) => `${digit.repeat(8)}-0000-0000-0000-${digit.repeat(12)}`).join("|");

export const FAMILIES: readonly Family[] = [
  family(
    INTEGER,
    "0|1|2|3|-1|4|5|10|-2|7",
    "32767|-32768|32768|255|65536|16777217|2147483647|-2147483648|2147483648|9007199254740993|9223372036854775807|-9223372036854775808",
    { ...numbers, weight: 3, near: nearInteger },
  ),
  family(
    "numeric",
    "0.0|1.0|0.5|1.5|2.0|-1.0|1.00|2.25|10.0|-0.5",
    "NaN|0.000001|9999.99|0.1|2147483647.5|9223372036854775808.0|-0.001|1.000000000000000000001",
    { ...numbers, near: nearDecimal },
  ),
  family(
    "float",
    "0|1|0.5|1.5|-1|2|-0|2.25|0.1",
    "NaN|Infinity|-Infinity|-0|1e30|1e-30|16777217|9007199254740992",
    {
      ...numbers,
      near: nearDecimal,
    },
  ),
  family(
    "text",
    "a|b||A|ab|abc|B|a |1|0|Ab|b1",
    " |%|_|a%|a_c|'|é|É|ß|ss|z|Z|10|-1|~|日本|abcdefghij",
    {
      weight: 2.5,
      twin: twinText,
      near: (text, random) => textOf(nearText(quoteString(text), random)),
    },
  ),
  family(BOOLEAN, "true|false", "", { weight: 1 }),
  family(
    "date",
    "2000-01-01|2000-01-02|1999-12-31|2000-02-01|2020-01-15|2000-02-29",
    "infinity|-infinity|1970-01-01|0001-01-01|9999-12-31",
    { ...moments, weight: 0.6, near: day },
  ),
  family(
    "timestamp",
    "2000-01-01 00:00:00|2000-01-02 00:00:00|2000-01-01 12:00:00|1999-12-31 23:00:00|2020-01-15 06:30:00",
    "infinity|-infinity|1970-01-01 00:00:00|1999-12-31 23:59:59.999999|9999-12-31 00:00:00",
    { ...moments, weight: 0.4, near: moment },
  ),
  family(
    "timestamptz",
    "2000-01-01 00:00:00+00|2000-01-02 00:00:00+00|2000-01-01 12:00:00+00|2000-01-01 01:00:00+01|2020-01-15 06:30:00+00",
    "infinity|-infinity|1970-01-01 00:00:00+00|1999-12-31 23:59:59.999999+00",
    { ...moments, weight: 0.3, near: moment },
  ),
  family("time", "00:00:00|12:00:00|01:00:00|06:30:00", "24:00:00|23:59:59.999999", {
    weight: 0.15,
    near: clock,
  }),
  family(
    "interval",
    "0|1 day|24 hours|1 hour|1 mon|30 days|-1 days|2 days",
    "1 day -24 hours|1 year|360 days|-1 mons +30 days|0.000001 seconds",
    { weight: 0.4, near: step(/(?<![\d:.])\d+(?= [a-z])/g, 0, 400) },
  ),
  family(
    "array",
    "{}|{1}|{1,2}|{0}|{2,1}|{1,2,3}|{2}|{1,1}",
    "{NULL}|{1,NULL}|{2147483647}|{-1,0,1}",
    {
      weight: 0.5,
      near: anyNumber,
    },
  ),
  family(
    "range",
    "empty|[1,2)|[0,5)|[1,3)|[2,4)|[3,10)|[0,1)",
    "(,)|(,2)|[2,)|[-2147483648,2147483647)",
    {
      weight: 0.4,
      near: wider,
    },
  ),
  family("multirange", "{}|{[1,2)}|{[0,2),[3,5)}|{[1,3)}|{[2,4),[7,10)}", "{(,)}|{(,1),[2,)}", {
    weight: 0,
    near: wider,
  }),
  family(
    "inet",
    "10.0.0.1|10.0.0.0/8|10.0.0.2|10.0.0.1/24|10.1.0.0/16|192.0.2.1|10.0.0.0/24",
    "0.0.0.0/0|255.255.255.255|::|::/0|::ffff:10.0.0.1|2001:db8::/32|2001:db8::1",
    { weight: 0.3, near: step(/(?<=[./])\d+(?!\d*\.)/g, 0, 32) },
  ),
  family("bit", "0|1|01|10|101|0000|1111|0101", "|00000000|100000000", {
    weight: 0.25,
    unhashable: true,
    near: (text, random) => (random.flip() ? text.slice(0, -1) : text + random.below(2)),
  }),
  family("bytes", "\\x|\\x61|\\x00|\\x6162|\\x62", "\\xff|\\x0000|\\x61ff|\\x25", { weight: 0.15 }),
  family("uuid", uuid("0129a"), "ffffffff-ffff-ffff-ffff-ffffffffffff", { weight: 0.1 }),
  family(
    "json",
    '{}|1|{"a": 1}|[1]|"a"|{"a": 1, "b": 2}|[1, 2]|{"b": "a"}|["a"]|{"a": [1]}',
    'null|[]|1.0|true|{"a": null}|{"a": {"b": 1}}|{"a": 1.0}|[[1]]|[{"a": 1}]',
    { weight: 0.4, near: step(/(?<![\d.])\d(?![\d.])/g, 0, 9) },
  ),
  family("document", "a|b|a b|a:1 b:2|ab c|b:1 a:2", "|a:1A|a:1B b:3|abc:2", {
    weight: 0.1,
    unhashable: true,
  }),
  family("texts", "{}|{a}|{a,b}|{b}|{A}|{ab,a}", '{NULL}|{a,NULL}|{""}', { weight: 0.1 }),
  family("bits", "{}|{1}|{1,0}|{01}", "{NULL}", { weight: 0.05, unhashable: true }),
  family("letter", "a|b|c|A|e|1|z", "| |~", { weight: 0.1 }),
  // Only a database that has created these types has their values.
  family("enum", "low|fair|good|best", "", { weight: 0 }),
  family("composite", "(1,a)|(0,a)|(1,b)|(2,)|(,a)|(,)", '(-1,"")|(1,A)', {
    weight: 0,
    near: anyNumber,
    unhashable: true,
  }),
  // The empty query is left out: the server warns about it, and it matches nothing.
  family("search", "a|b|a & b|!a|a:*|a <-> b|!a & !b|c", "a:A|!a:B|!(a <-> b)|!a <-> b", {
    weight: 0,
  }),
];
