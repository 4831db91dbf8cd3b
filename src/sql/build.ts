import type {
  Apply,
  Clause,
  ColumnDefinition,
  ColumnRef,
  Comparator,
  DerivedSource,
  Expr,
  Form,
  Item,
  Literal,
  NamedSource,
  Raw,
  Select,
  Source,
} from "./tree.ts";

/** The family of conditions, which every grammar must have. */
export const BOOLEAN = "boolean";
/** The family of counts, which every grammar must have. */
export const INTEGER = "integer";
/** The "family" of clauses and other syntax that is not a value. */
export const SYNTAX = "syntax";

/** The family of users' values whose type the grammar does not have. */
export const FOREIGN = "foreign";

/** The feature of syntax that cannot be switched off. */
export const CORE = "core";

export const COMPARATOR_FEATURES: Readonly<Record<Comparator, string>> = {
  "=": "equality",
  "<>": "inequality",
  "<": "range",
  "<=": "range",
  ">": "range",
  ">=": "range",
  is: "is",
};

export function comparing(comparator: Exclude<Comparator, "is">): Form {
  return {
    text: `$1 ${comparator} $2`,
    feature: COMPARATOR_FEATURES[comparator],
    exact: true,
    comparator,
  };
}

export const AND: Form = { text: "$1 AND $2", feature: "and", exact: true };
export const OR: Form = { text: "$1 OR $2", feature: "or", exact: true };
export const NOT: Form = { text: "NOT $1", feature: "not", exact: true };
export const EQUALS: Form = comparing("=");
export const IS_TRUE: Form = { text: "$1 IS TRUE", feature: "truth-test", exact: true };
export const IS_NULL: Form = { text: "$1 IS NULL", feature: "null-test", exact: true };
export const IS_NOT_NULL: Form = { text: "$1 IS NOT NULL", feature: "null-test", exact: true };
export const ROW: Form = { text: "($*)", feature: "row-value" };

export function literal(sql: string, family: string): Literal {
  return { kind: "literal", sql, family };
}

export function apply(form: Form, args: readonly Expr[], family: string = BOOLEAN): Apply {
  return { kind: "apply", form, args, family };
}

/** A clause or a whole command, such as `clause("check", "CHECK ($1)", condition)`. */
export function clause(feature: string, text: string, ...args: readonly Expr[]): Clause {
  return apply({ text, feature }, args, SYNTAX);
}

/** Words after an operand, such as a direction or a collation. */
export function decorated(feature: string, operand: Expr, words: string): Clause {
  return apply({ text: `$1 ${words}`, feature, decorates: true }, [operand], SYNTAX);
}

/** The clause with more words, which the reducer tries to leave out. */
export function withEnding(plain: Clause, ending: string, feature?: string): Clause {
  if (ending === "") return plain;
  const { form } = plain;
  const optionalFeature = feature ?? form.optionalFeature;
  return { ...plain, form: { ...form, text: form.text + ending, plainer: form, optionalFeature } };
}

export function raw(sql: string): Raw {
  return { kind: "raw", sql };
}

export function column(table: string | undefined, name: string, family: string): ColumnRef {
  return { kind: "column", table, name, family };
}

export function item(expr: Expr, name: string): Item {
  return { kind: "item", expr, name };
}

const OUTPUT_NAMES = Array.from({ length: 32 }, (_, position) => `c${position}`);

export function outputName(position: number): string {
  return OUTPUT_NAMES[position] ?? `c${position}`;
}

export function items(exprs: readonly Expr[]): Item[] {
  return exprs.map((expr, position) => item(expr, outputName(position)));
}

export function named(name: string, alias: string = name): NamedSource {
  return { kind: "named", join: "comma", name, alias };
}

export function derived(query: Select, alias: string): DerivedSource {
  return { kind: "derived", join: "comma", query, alias };
}

function joinsIn(from: readonly Source[]): Source[] {
  return from.flatMap((source) =>
    source.kind === "nested" ? [source, ...joinsIn(source.sources)] : source,
  );
}

/**
 * Beside a RIGHT JOIN, an engine may expand `*` to the bare name of a USING column, which a third
 * table has too.
 */
function starIsAmbiguous(from: readonly Source[]): boolean {
  if (from.length < 2) return false;
  const joins = joinsIn(from);
  return (
    joins.length > 2 &&
    joins.some(({ using, natural }) => using || natural) &&
    joins.some(({ join }) => join === "right" || join === "full")
  );
}

/** Without outputs it is `SELECT *`, or its like. */
export function select(outputs: readonly Item[], from: readonly Source[], where?: Expr): Select {
  const replacesStar = outputs.length === 0 && starIsAmbiguous(from);
  return { kind: "select", items: replacesStar ? items([TRUE]) : outputs, from, where };
}

export function verbatim(sql: string): Select {
  return { kind: "select", items: [], from: [], verbatim: sql };
}

/** Of at least one term. */
export function chain(connective: Form, terms: readonly Expr[]): Expr {
  return terms.reduce((left, right) => apply(connective, [left, right]));
}

/** The terms of a chain of one connective. */
export function operandsOf(connective: Form, condition: Expr): Expr[] {
  const isChain = condition.kind === "apply" && condition.form === connective;
  return isChain ? condition.args.flatMap((term) => operandsOf(connective, term)) : [condition];
}

export function conjunctsOf(condition: Expr | undefined): Expr[] {
  return condition ? operandsOf(AND, condition) : [];
}

export function conjunction(terms: readonly Expr[]): Expr | undefined {
  return terms.length > 0 ? chain(AND, terms) : undefined;
}

export const COUNT_ROWS: Apply = apply(
  { text: "count(*)", feature: "count", role: "aggregate", exact: true },
  [],
  INTEGER,
);
export const COUNT_ITEMS: readonly Item[] = items([COUNT_ROWS]);
export const TRUE: Literal = literal("TRUE", BOOLEAN);

/** A standard SQL string literal. */
export function quoteString(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

export function quoteName(name: string, mark = '"'): string {
  return mark + name.replaceAll(mark, mark + mark) + mark;
}

/** A name without the marks around it, if it has any. */
export function unquoted(name: string): string {
  if (!/^["'`[]/.test(name)) return name;
  const mark = name.slice(-1);
  return name.slice(1, -1).replaceAll(mark + mark, mark);
}

/** Takes a literal apart around its quoted text: `'a''b'::text` gives ``, `a'b` and `::text`. */
export function splitString(
  sql: string,
): { prefix: string; text: string; suffix: string } | undefined {
  const open = sql.indexOf("'");
  const close = sql.lastIndexOf("'");
  if (close <= open) return undefined;
  return {
    prefix: sql.slice(0, open),
    text: sql.slice(open + 1, close).replaceAll("''", "'"),
    suffix: sql.slice(close + 1),
  };
}

export function refer({ name, type }: ColumnDefinition): ColumnRef {
  return column(undefined, name, type.family);
}

export function isRow(expr: Expr): expr is Apply & { form: { feature: "row-value" } } {
  return expr.kind === "apply" && expr.form === ROW;
}

export function isNull({ sql }: Literal): boolean {
  return sql.startsWith("NULL");
}
