/**
 * Which tokens an expression has. The parser places only names and values, so the keywords at
 * either end are added here.
 */

import { type Ast, at, isAst, listAt, unparsed, variantOf } from "./ast.ts";
import type { Range, Source } from "./source.ts";

type Extend = (source: Source, hull: Range, body: Ast) => Range;

const TYPE_WORDS = /^(?:PRECISION|VARYING|WITH|WITHOUT|TIME|ZONE|ARRAY)$/;
const UNITS = /^(?:TO|(?:\w+_)?(?:YEAR|QUARTER|MONTH|WEEK|DAY|HOUR|MINUTE|(?:MICRO)?SECOND)S?)$/;
/** Fields that hold a name in the form of an expression. */
const NAMES = new Set(["name", "collation", "data_type", "Dot", "charset", "escape_char"]);

const asItIs: Extend = (_, hull) => hull;
const inParentheses: Extend = (source, hull) => source.enclosed(hull);

const calledByKeyword: Extend = (source, hull) => {
  const [open, close] = source.enclosed(hull);
  return [open - 1, close];
};

const postfixTest: Extend = (source, [first, last]) => [
  first,
  source.throughAll(last, /^(?:IS|NOT)$/) + 1,
];

const membership: Extend = (source, [first], body) => {
  const open = source.throughAll(rangeOf(source, body.expr)[1], /^(?:NOT|IN)$/) + 1;
  return source.keyAt(open) === "(" ? [first, source.closerOf(open)] : unparsed("IN names a table");
};

const pattern: Extend = (source, [first], body) => {
  const [, last] = rangeOf(source, body.pattern);
  return [first, source.keyAt(last + 1) === "ESCAPE" ? last + 2 : last];
};

function endOfType(source: Source, name: number): number {
  const next = source.keyAt(name + 1);
  if (next === "(" || next === "[") return endOfType(source, source.closerOf(name + 1));
  if (next === ".") return endOfType(source, name + 2);
  const continues = TYPE_WORDS.test(next) && !/^(?:TIES|ORDINALITY)$/.test(source.keyAt(name + 2));
  return continues ? endOfType(source, name + 1) : name;
}

const cast: Extend = (source, _, body) => {
  const [first, last] = rangeOf(source, body.expr);
  if (String(body.kind) === "DoubleColon") return [first, endOfType(source, last + 3)];
  if (source.keyAt(first - 1) === "BINARY" && source.keyAt(first - 2) !== "AS")
    return [first - 1, last];
  return calledByKeyword(source, [first, last], body);
};

const typedString: Extend = (source, [, last]) => {
  let first = last - 1;
  if (source.keyAt(first) === "ZONE") first -= 3;
  else if (source.keyAt(first) === "PRECISION") first--;
  return [first, last];
};

/** Where a call's name and operands end, and each clause after them. */
export function partsOfCall(
  source: Source,
  call: Ast,
): { call: Range; over: number; last: number } {
  const [first, name] = source.hullOf(call.name);
  let last = source.keyAt(name + 1) === "(" ? source.closerOf(name + 1) : name;
  if (listAt(call, "within_group").length > 0) last = source.closerOf(last + 3);
  const own: Range = [first, last];
  if (call.filter) last = source.closerOf(last + 2);
  const over = last + 2;
  if (call.over) last = source.keyAt(over) === "(" ? source.closerOf(over) : over;
  return { call: own, over, last };
}

function withAll(tags: string, extend: Extend): [string, Extend][] {
  return tags.split(" ").map((tag) => [tag, extend]);
}

const EXTENSIONS: ReadonlyMap<string, Extend> = new Map([
  ...withAll("Identifier CompoundIdentifier CompoundFieldAccess Value Case Collate", asItIs),
  ...withAll("BinaryOp Between AtTimeZone IsDistinctFrom IsNotDistinctFrom AnyOp AllOp", asItIs),
  ...withAll(
    "IsNull IsNotNull IsTrue IsNotTrue IsFalse IsNotFalse IsUnknown IsNotUnknown",
    postfixTest,
  ),
  ...withAll("Convert Extract Ceil Floor Position Substring Trim Overlay", calledByKeyword),
  ...withAll("Nested Tuple", inParentheses),
  ...withAll("In InList InSubquery", membership),
  ...withAll("Like ILike SimilarTo RLike", pattern),
  ["Cast", cast],
  ["TypedString", typedString],
  ["Subquery", asItIs],
  ["UnaryOp", (_, [first, last]) => [first - 1, last]],
  ["Exists", (_, [first, last], { negated }) => [first - (negated ? 2 : 1), last]],
  ["Interval", (source, [first, last]) => [first - 1, source.throughAll(last, UNITS)]],
  [
    "Array",
    (source, hull, body) => (body.named ? calledByKeyword : inParentheses)(source, hull, body),
  ],
  ["Function", (source, [first], body) => [first, partsOfCall(source, body).last]],
]);

export function isQuery(node: unknown): node is Ast {
  return isAst(node) && "body" in node;
}

/** The expressions and queries directly inside a part of a node, in any order. */
export function operandsIn(value: unknown): Ast[] {
  if (!isAst(value)) return [];
  if (isQuery(value)) return [value];
  if (Object.keys(value).length === 1 && EXTENSIONS.has(variantOf(value)[0])) return [value];
  return Object.entries(value).flatMap(([field, part]) =>
    NAMES.has(field) ? [] : operandsIn(part),
  );
}

/** Some tokens of a query, among them one that no parentheses of its own enclose. */
function coreOf(source: Source, body: unknown): Range {
  const [tag, inner] = variantOf(body);
  if (tag === "Query") return source.enclosed(coreOf(source, inner.body));
  if (tag === "SetOperation") return coreOf(source, inner.left);
  return source.hullOf(inner.select_token ?? at(inner, "rows", 0));
}

const known = new WeakMap<Ast, Range>();

/** That of a query includes its parentheses. */
export function rangeOf(source: Source, node: unknown): Range {
  if (!isAst(node)) return unparsed("the parser gives no expression");
  if (isQuery(node)) return source.enclosed(coreOf(source, node.body));
  const [tag, body] = variantOf(node);
  const extend = EXTENSIONS.get(tag) ?? unparsed(`the tree has no place for its ${tag}`);
  let range = known.get(node);
  if (!range) {
    const operands = operandsIn(body).map((operand) => rangeOf(source, operand));
    const own =
      operands.length === 0
        ? body
        : [body.name, body.collation, body.case_token, body.end_token, body.access_chain];
    range = extend(source, source.hullOf(own, ...operands), body);
    known.set(node, range);
  }
  return range;
}
