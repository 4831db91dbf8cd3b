import {
  apply,
  BOOLEAN,
  EQUALS,
  INTEGER,
  IS_NOT_NULL,
  IS_NULL,
  literal,
  ROW,
  SYNTAX,
} from "./build.ts";
import type { Apply, Expr, Form, Literal } from "./tree.ts";
import { visit } from "./walk.ts";

/** The constants to try in place of an expression of a family, simplest first. */
export type Replacements = (family: string) => readonly Literal[];

const range = (operator: string): Form => ({
  text: `$1 ${operator} $2`,
  feature: "range",
  exact: true,
});

/** Every test tries to become one of these, so that one bug tends to end up with one operator. */
const PLAIN_TESTS: readonly Form[] = [EQUALS, range("<"), range(">"), range("<="), range(">=")];
const NULL_TESTS: readonly Form[] = [IS_NULL, IS_NOT_NULL];

const MOST_PARTS = 7;
/** A number in quotes or with an exponent that does nothing. */
const DRESSED_NUMBER = /^'(-?\d+(?:\.\d+)?)[ a-z]?'$|^(-?\d+(?:\.\d+)?)e0$/;
const OPTIONAL_WORDS = /\s(?:ON\s(?:CONFLICT|DELETE|UPDATE)\s[A-Z ]+|DESC|STORED|AUTOINCREMENT)$/;

/** The list without each half, then without each quarter, and so on. */
export function* withoutParts<T>(list: readonly T[], keep = 0): Generator<T[]> {
  if (list.length <= keep) return;
  for (let size = list.length > 3 ? Math.ceil(list.length / 2) : 1; ; size = Math.ceil(size / 2)) {
    for (let end = list.length; end > 0; end -= size)
      yield [...list.slice(0, Math.max(0, end - size)), ...list.slice(end)];
    if (size === 1) return;
  }
}

function isRow(expr: Expr): expr is Apply & { form: { feature: "row-value" } } {
  return expr.kind === "apply" && expr.form.text === ROW.text;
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
    const form = row.args.length > 2 ? expr.form : { ...expr.form, feature: narrowedFeature(expr) };
    yield { ...expr, form, args };
  }
}

function narrowedFeature({ form }: Apply): string {
  if (form.feature !== "row-value") return form.feature;
  return form.text.includes("IS")
    ? "is"
    : form.text.includes("<>")
      ? "inequality"
      : /[<>]/.test(form.text)
        ? "range"
        : "equality";
}

function* plainerTests({ form, args: [first, ...others] }: Apply): Generator<Expr> {
  if (!first || first.family === SYNTAX || form.feature === "and" || form.feature === "or") return;
  const rank = PLAIN_TESTS.findIndex(({ text }) => text === form.text);
  for (const other of others.filter(({ family }) => family !== SYNTAX).slice(0, 2)) {
    for (const plain of rank < 0 ? PLAIN_TESTS : PLAIN_TESTS.slice(0, rank))
      yield apply(plain, [first, other]);
    if (first.kind === "literal" && other.kind !== "literal" && rank >= 0) {
      for (const plain of PLAIN_TESTS) yield apply(plain, [other, first]);
    }
  }
  const nullRank = NULL_TESTS.findIndex(({ text }) => text === form.text);
  if (rank >= 0 || form.feature === "not") return;
  for (const plain of nullRank < 0 ? NULL_TESTS : NULL_TESTS.slice(0, nullRank))
    yield apply(plain, [first]);
}

/** A pattern without its escape character, and a list of constants in place of a subquery or of other members. */
function* plainerOperands(expr: Apply, replacements: Replacements): Generator<Expr> {
  const { form, args } = expr;
  const unescaped = form.text.replace(/ ESCAPE .*/, "");
  if (unescaped !== form.text)
    yield { ...expr, form: { ...form, text: unescaped, feature: "like" } };
  const membership = /^\$1 (?:NOT )?IN /.exec(form.text)?.[0];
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
    yield apply({ text: `${membership}$2`, feature: "in-subquery", exact: true }, [
      subject,
      { ...only, use: "set", family: SYNTAX },
    ]);
  }
  const list: Form = { text: `${membership}($*)`, feature: "in-list", exact: true };
  const constants = replacements(subject.family).slice(0, MOST_PARTS);
  for (const constant of constants) yield apply(list, [subject, constants[0] as Expr, constant]);
}

/** The values inside an expression that could stand in its place: operands first, then those deeper down. */
function partsOf(expr: Apply): Expr[] {
  const parts = expr.args.filter(({ family }) => family !== SYNTAX);
  visit(expr.args, (node) => {
    const fits = node.kind === "column" || (node.kind === "apply" && node.family === expr.family);
    if (fits && !parts.includes(node) && parts.length < MOST_PARTS) parts.push(node);
    return node.kind !== "subquery";
  });
  return parts;
}

/** Simpler things to stand in the place of an expression or a clause. Its operands are shrunk by the caller. */
export function* simplerExprs(expr: Expr, replacements: Replacements): Generator<Expr> {
  if (expr.kind === "apply") {
    if (expr.family === SYNTAX) {
      if (expr.form.text.startsWith("$1 ")) yield* expr.args.slice(0, 1);
      const text = expr.form.text.replace(OPTIONAL_WORDS, "");
      if (text !== expr.form.text && text !== "$1") yield { ...expr, form: { ...expr.form, text } };
    } else yield* partsOf(expr);
    yield* narrowerRows(expr);
    const fixed =
      expr.form.text.includes("$*") && !isRow(expr)
        ? (expr.form.text.match(/\$\d/g)?.length ?? 0)
        : -1;
    if (fixed >= 0) {
      for (const rest of withoutParts(expr.args.slice(fixed), 1))
        yield { ...expr, args: [...expr.args.slice(0, fixed), ...rest] };
    }
  }
  if (expr.family === SYNTAX) return;
  // A value that must stay a number in a string, or a fraction, can still become a smaller one.
  for (const digit of expr.kind === "literal" && replacements(expr.family).length > 0
    ? [1, 2]
    : []) {
    const sql = (expr as Literal).sql.replace(/(?<=^'?-?)\d+(?![\d:-])/, (digits) =>
      String(Math.min(Number(digits), digit)),
    );
    if (sql !== (expr as Literal).sql) yield { ...(expr as Literal), sql };
  }
  const bare =
    expr.kind === "literal" && replacements(BOOLEAN).length > 0 && DRESSED_NUMBER.exec(expr.sql);
  if (bare) yield literal(bare[1] ?? (bare[2] as string), INTEGER);
  for (const constant of replacements(expr.family)) {
    if (expr.kind === "literal" && constant.sql === expr.sql) return;
    if (expr.kind !== "literal" || constant.sql.length <= expr.sql.length) yield constant;
  }
  if (expr.kind === "subquery")
    yield* expr.query.items.map((output) => output.expr).filter(({ kind }) => kind === "literal");
  if (expr.kind !== "apply" || expr.form.role || replacements(BOOLEAN).length === 0) return;
  if (expr.family === BOOLEAN) yield* plainerTests(expr);
  const negated = expr.form.feature === "not" ? expr.args[0] : undefined;
  if (negated?.kind === "apply") yield* plainerTests(negated);
  yield* plainerOperands(expr, replacements);
  if (expr.form.feature === "null-test" && expr.args[0]?.kind === "column") return;
  for (const part of partsOf(expr)) {
    if (part.kind === "column") for (const plain of NULL_TESTS) yield apply(plain, [part]);
  }
}
