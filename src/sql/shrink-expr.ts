import {
  apply,
  BOOLEAN,
  COMPARATOR_FEATURES,
  comparing,
  INTEGER,
  IS_NOT_NULL,
  IS_NULL,
  isRow,
  literal,
  SYNTAX,
} from "./build.ts";
import { sameSyntax, variadicFrom } from "./layout.ts";
import type { Apply, Expr, Form, Literal } from "./tree.ts";
import { visit } from "./walk.ts";

/** The constants to try in place of an expression of a family, simplest first. */
export type Replacements = (family: string) => readonly Literal[];

/** Every test tries to become one of these, so that one bug tends to end up with one operator. */
const PLAIN_TESTS: readonly Form[] = (["=", "<", ">", "<=", ">="] as const).map(comparing);
const NULL_TESTS: readonly Form[] = [IS_NULL, IS_NOT_NULL];

const MOST_PARTS = 7;
const LEADING_NUMBER = /(?<=^'?-?)\d+(?![\d:-])/;
/** A number in quotes or with an exponent that does nothing. */
const DRESSED_NUMBER = /^'(-?\d+(?:\.\d+)?)[ a-z]?'$|^(-?\d+(?:\.\d+)?)e0$/;

/** The list without each half, then without each quarter, and so on. */
export function* withoutParts<T>(list: readonly T[], keep = 0): Generator<T[]> {
  if (list.length <= keep) return;
  for (let size = list.length > 3 ? Math.ceil(list.length / 2) : 1; ; size = Math.ceil(size / 2)) {
    for (let end = list.length; end > 0; end -= size)
      yield [...list.slice(0, Math.max(0, end - size)), ...list.slice(end)];
    if (size === 1) return;
  }
}

/** The same member is taken out of both sides; a row of one is its member. */
function* narrowerRows(expr: Apply): Generator<Expr> {
  const row = expr.args.find(isRow);
  for (let at = 0; row && at < row.args.length; at++) {
    const args = expr.args.map((side): Expr => {
      if (side.kind === "subquery")
        return { ...side, query: { ...side.query, items: side.query.items.toSpliced(at, 1) } };
      if (!isRow(side)) return side;
      const members = side.args.toSpliced(at, 1);
      return members.length === 1 ? (members[0] as Expr) : { ...side, args: members };
    });
    const { comparator } = expr.form;
    const scalar = comparator && row.args.length === 2;
    const form = scalar ? { ...expr.form, feature: COMPARATOR_FEATURES[comparator] } : expr.form;
    yield { ...expr, form, args };
  }
}

function* plainerTests({ form, args: [first, ...others] }: Apply): Generator<Expr> {
  if (!first || first.family === SYNTAX || form.feature === "and" || form.feature === "or") return;
  const rank = PLAIN_TESTS.findIndex(({ comparator }) => comparator === form.comparator);
  for (const other of others.filter(({ family }) => family !== SYNTAX).slice(0, 2)) {
    for (const plain of rank < 0 ? PLAIN_TESTS : PLAIN_TESTS.slice(0, rank))
      yield apply(plain, [first, other]);
    if (first.kind === "literal" && other.kind !== "literal" && rank >= 0) {
      for (const plain of PLAIN_TESTS) yield apply(plain, [other, first]);
    }
  }
  const nullRank = NULL_TESTS.findIndex((plain) => sameSyntax(plain, form));
  if (rank >= 0 || form.feature === "not") return;
  for (const plain of nullRank < 0 ? NULL_TESTS : NULL_TESTS.slice(0, nullRank))
    yield apply(plain, [first]);
}

/** A list of constants in place of a subquery or of other members. */
function* plainerOperands(expr: Apply, replacements: Replacements): Generator<Expr> {
  const { form, args } = expr;
  const { membership } = form;
  const [subject, ...members] = args;
  if (
    !membership ||
    !subject ||
    subject.family === SYNTAX ||
    members.every(({ kind }) => kind === "literal")
  )
    return;
  const [only] = members;
  if (members.length === 1 && only?.kind === "subquery" && only.use === "scalar") {
    yield apply({ text: `$1 ${membership} $2`, feature: "in-subquery", exact: true, membership }, [
      subject,
      { ...only, use: "set", family: SYNTAX },
    ]);
  }
  const list: Form = { text: `$1 ${membership} ($*)`, feature: "in-list", exact: true, membership };
  const constants = replacements(subject.family).slice(0, MOST_PARTS);
  for (const constant of constants) yield apply(list, [subject, constants[0] as Expr, constant]);
}

/**
 * The values inside an expression that could stand in its place: operands first, then those deeper
 * down.
 */
function partsOf(expr: Apply): Expr[] {
  const parts = expr.args.filter(({ family }) => family !== SYNTAX);
  visit(expr.args, (node) => {
    const fits = node.kind === "column" || (node.kind === "apply" && node.family === expr.family);
    if (fits && !parts.includes(node) && parts.length < MOST_PARTS) parts.push(node);
    return node.kind !== "subquery";
  });
  return parts;
}

function* smallerApplies(expr: Apply): Generator<Expr> {
  const { form, args } = expr;
  if (expr.family !== SYNTAX) yield* partsOf(expr);
  else if (form.decorates) yield* args.slice(0, 1);
  else if (form.role === "grouping") yield* args;
  if (form.plainer) yield { ...expr, form: form.plainer };
  yield* narrowerRows(expr);
  const fixed = variadicFrom(form);
  if (fixed === undefined || isRow(expr)) return;
  for (const rest of withoutParts(args.slice(fixed), 1))
    yield { ...expr, args: [...args.slice(0, fixed), ...rest] };
}

/** A value that must stay a number in a string, or a fraction, can still become a smaller one. */
function* smallerLiterals(value: Literal): Generator<Literal> {
  for (const digit of [1, 2]) {
    const sql = value.sql.replace(LEADING_NUMBER, (digits) =>
      String(Math.min(Number(digits), digit)),
    );
    if (sql !== value.sql) yield { ...value, sql };
  }
  const [, quoted, scaled] = DRESSED_NUMBER.exec(value.sql) ?? [];
  const bare = quoted ?? scaled;
  if (bare) yield literal(bare, INTEGER);
}

function* plainerApplies(expr: Apply, replacements: Replacements): Generator<Expr> {
  const [first] = expr.args;
  if (expr.family === BOOLEAN) yield* plainerTests(expr);
  if (expr.form.feature === "not" && first?.kind === "apply") yield* plainerTests(first);
  yield* plainerOperands(expr, replacements);
  if (expr.form.feature === "null-test" && first?.kind === "column") return;
  for (const part of partsOf(expr)) {
    if (part.kind === "column") for (const plain of NULL_TESTS) yield apply(plain, [part]);
  }
}

/**
 * Simpler things to stand in the place of an expression or a clause. Its operands are shrunk by the
 * caller.
 */
export function* simplerExprs(expr: Expr, replacements: Replacements): Generator<Expr> {
  const thorough = replacements(BOOLEAN).length > 0;
  if (expr.kind === "apply") yield* smallerApplies(expr);
  if (expr.kind === "call") {
    yield* expr.args;
    if (!expr.over && !expr.filter && !expr.orderBy?.length)
      yield apply(expr.form, expr.args, expr.family);
  }
  if (expr.family === SYNTAX) return;
  if (expr.kind === "literal" && thorough) yield* smallerLiterals(expr);
  for (const constant of replacements(expr.family)) {
    if (expr.kind === "literal" && constant.sql === expr.sql) return;
    if (expr.kind !== "literal" || constant.sql.length <= expr.sql.length) yield constant;
  }
  if (expr.kind === "subquery")
    yield* expr.query.items
      .map((output) => output.expr)
      .filter(({ kind }) => kind === "literal" || expr.query.from.length === 0);
  if (expr.kind === "apply" && !expr.form.role && thorough)
    yield* plainerApplies(expr, replacements);
}
