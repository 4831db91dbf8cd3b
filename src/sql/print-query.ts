import { Binding, layoutOf } from "./layout.ts";
import { shortened, shortenedSource } from "./shorthands.ts";
import type {
  Apply,
  Arm,
  Call,
  DerivedSource,
  Expr,
  Item,
  JoinType,
  Ordering,
  Select,
  Source,
  Window,
} from "./tree.ts";

const JOINS: Record<JoinType, string> = {
  comma: "",
  inner: "JOIN",
  cross: "CROSS JOIN",
  left: "LEFT JOIN",
  right: "RIGHT JOIN",
  full: "FULL JOIN",
};

function joinWords({ join, keywords }: Source): string {
  return keywords?.text ?? JOINS[join];
}

export function printExpr(expr: Expr, needs: number = Binding.any): string {
  switch (expr.kind) {
    case "literal":
      return needs > Binding.signed && expr.sql[0] === "-" ? `(${expr.sql})` : expr.sql;
    case "column":
      return expr.table === undefined ? expr.name : `${expr.table}.${expr.name}`;
    case "subquery":
      return `(${printSelect(expr.query)})`;
    case "apply":
      return printApply(expr, needs);
    case "call":
      return printCall(expr);
  }
}

export function printList(exprs: readonly Expr[], start = 0): string {
  let sql = "";
  for (let at = start; at < exprs.length; at++)
    sql += (at > start ? ", " : "") + printExpr(exprs[at] as Expr);
  return sql;
}

// Rounds of checks ask many questions with the same few conditions and FROM clauses, which are most
// of their text.
const RECENT_LIMIT = 600;
const recent = new Map<unknown, string>();

function printOnce<Part>(part: Part, printPart: (part: Part) => string): string {
  let sql = recent.get(part);
  if (sql === undefined) {
    if (recent.size >= RECENT_LIMIT) recent.clear();
    // Trimming also joins the pieces of the string, which would otherwise be done for each
    // statement that has it.
    sql = printPart(part).trim();
    recent.set(part, sql);
  }
  return sql;
}

// A reference has the condition of the query before it somewhere among its outputs.
let lastCondition: Expr | undefined;
let lastConditionSql = "";

function printCondition(condition: Expr): string {
  const sql = printOnce(condition, printExpr);
  lastCondition = condition;
  lastConditionSql = sql;
  return sql;
}

function printApply(expr: Apply, needs: number): string {
  const { form, args } = expr;
  const { placeholders, after, binding } = layoutOf(form.text);
  if (expr === lastCondition) return binding < needs ? `(${lastConditionSql})` : lastConditionSql;
  let sql = "";
  for (const placeholder of placeholders) {
    sql += placeholder.before;
    sql += placeholder.rest
      ? printList(args, placeholder.position)
      : printExpr(args[placeholder.position] as Expr, placeholder.needs);
  }
  return binding < needs ? `(${sql}${after})` : sql + after;
}

function printOrderings(keys: readonly Ordering[], items: readonly Item[] = []): string {
  return `ORDER BY ${keys.map((key) => printOrdering(key, items)).join(", ")}`;
}

function printWindow({ partitionBy, orderBy, frame, exclusion }: Window): string {
  const parts: string[] = [];
  if (partitionBy.length > 0) parts.push(`PARTITION BY ${printList(partitionBy)}`);
  if (orderBy.length > 0) parts.push(printOrderings(orderBy));
  if (frame) parts.push(frame.extent);
  if (frame && exclusion) parts.push(exclusion);
  return `(${parts.join(" ")})`;
}

/** The definitions of the named windows in the select list that is being printed. */
let namedWindows: string[] | undefined;

function printOver(window: Window): string {
  const definition = printWindow(window);
  if (!window.named || !namedWindows) return definition;
  if (!namedWindows.includes(definition)) namedWindows.push(definition);
  return `w${namedWindows.indexOf(definition)}`;
}

function printCall({ form, args, family, orderBy, filter, over }: Call): string {
  let sql = printApply({ kind: "apply", form, args, family }, Binding.any);
  if (orderBy?.length) sql = `${sql.slice(0, -1)} ${printOrderings(orderBy)})`;
  if (filter) sql += ` FILTER (WHERE ${printExpr(filter)})`;
  return over ? `${sql} OVER ${printOver(over)}` : sql;
}

export function printSources(sources: readonly Source[]): string {
  let sql = "";
  for (const given of sources) {
    if (sql === "") {
      sql = printSource(given);
      continue;
    }
    const source = shortenedSource(given);
    sql +=
      source.join === "comma" ? ", " : ` ${source.natural ? "NATURAL " : ""}${joinWords(source)} `;
    sql += printSource(source);
    if (source.on) sql += ` ON ${printExpr(source.on)}`;
    else if (source.using) sql += ` USING (${source.using.join(", ")})`;
  }
  return sql;
}

function printSource(source: Source): string {
  switch (source.kind) {
    case "nested":
      return `(${printSources(source.sources)})`;
    case "derived": {
      if (source.cte) return source.alias;
      if (source.asJoin && source.query.from.length > 1) {
        const names = source.query.items.map(({ name }) => name).join(", ");
        return `(${printSources(source.query.from)}) AS ${source.alias}(${names})`;
      }
      const lateral = source.lateral ? "LATERAL " : "";
      return `${lateral}(${printSelect(source.query, true)}) AS ${source.alias}`;
    }
    case "function": {
      const { columns, listed } = source.returns;
      const names = listed ? `(${columns.map(({ name }) => name).join(", ")})` : "";
      return `${printExpr(source.call)} AS ${source.alias}${names}`;
    }
    case "named": {
      const alias = source.alias === source.name ? "" : ` AS ${source.alias}`;
      if (!source.hint) return source.name + alias;
      // A hint that starts with a symbol belongs to the table's name, a keyword follows the alias.
      const hint = printExpr(source.hint);
      return /^\w/.test(hint) ? `${source.name}${alias} ${hint}` : source.name + hint + alias;
    }
  }
}

function collectCommonTables(sources: readonly Source[], found: DerivedSource[]): void {
  for (const source of sources) {
    if (source.kind === "nested") collectCommonTables(source.sources, found);
    if (source.kind !== "derived" || !source.cte) continue;
    // Several arms may have one FROM clause.
    if (!found.some(({ alias }) => alias === source.alias)) found.push(source);
  }
}

/** The WITH clause for these sources and those of the arms, with a space after it, or nothing. */
export function printWith(sources: readonly Source[], arms?: readonly Arm[]): string {
  const tables: DerivedSource[] = [];
  collectCommonTables(sources, tables);
  if (arms)
    for (const { query } of arms) if (!standsApart(query)) collectCommonTables(query.from, tables);
  if (tables.length === 0) return "";
  const definitions = tables.map(
    ({ alias, cte, query }) => `${alias} ${cte} (${printSelect(query, true)})`,
  );
  const recursive = tables.some(({ levels }) => levels !== undefined);
  return `WITH ${recursive ? "RECURSIVE " : ""}${definitions.join(", ")} `;
}

/**
 * Outputs get their names where another query refers to them, or where a driver could confuse two
 * of them.
 */
export function printItems(
  { items, from }: Pick<Select, "items" | "from">,
  named: boolean,
): string {
  if (items.length === 0) return "*";
  // An engine may rename the columns of a join in parentheses, to tell them apart.
  const keepsNames = !named || !from.some(({ kind }) => kind === "nested");
  let sql = "";
  for (const { expr, name } of items) {
    const hasName = keepsNames && expr.kind === "column" && expr.name === name;
    const needsName = (named || items.length > 1) && !hasName;
    sql += (sql ? ", " : "") + printExpr(expr) + (needsName ? ` AS ${name}` : "");
  }
  return sql;
}

function printCore(given: Select, named: boolean): string {
  const query = shortened(given);
  let sql = query.distinct ? "SELECT DISTINCT " : "SELECT ";
  if (query.distinctOn?.length) sql = `SELECT DISTINCT ON (${printList(query.distinctOn)}) `;
  const enclosing = namedWindows;
  const windows: string[] = [];
  namedWindows = windows;
  sql += printItems(query, named);
  namedWindows = enclosing;
  if (query.from.length > 0) sql += ` FROM ${printOnce(query.from, printSources)}`;
  if (query.where) sql += ` WHERE ${printCondition(query.where)}`;
  if (query.groupBy?.length) sql += ` GROUP BY ${printList(query.groupBy)}`;
  if (query.having) sql += ` HAVING ${printExpr(query.having)}`;
  if (windows.length > 0)
    sql += ` WINDOW ${windows.map((one, at) => `w${at} AS ${one}`).join(", ")}`;
  return query.qualify ? `${sql} QUALIFY ${printUnnamed(query.qualify)}` : sql;
}

/** Its windows are written out, whichever select list is being printed around it. */
function printUnnamed(expr: Expr): string {
  const enclosing = namedWindows;
  namedWindows = undefined;
  const sql = printExpr(expr);
  namedWindows = enclosing;
  return sql;
}

function printOrdering({ by, direction }: Ordering, items: readonly Item[]): string {
  const key =
    typeof by === "string" ? String(items.findIndex(({ name }) => name === by) + 1) : printExpr(by);
  return direction ? `${key} ${direction}` : key;
}

/** An arm with clauses that would otherwise belong to the whole compound. */
function standsApart({ arms, orderBy, limit, fence }: Select): boolean {
  return !!arms?.length || !!orderBy?.length || limit !== undefined || fence !== undefined;
}

function isRowOfValues({ from, where, distinct, groupBy, having }: Select): boolean {
  return from.length === 0 && !where && !distinct && !groupBy?.length && !having;
}

export function valuesName(position: number): string {
  return `column${position + 1}`;
}

function printAsValues(query: Select): string | undefined {
  if (!query.values || standsApart({ ...query, arms: undefined })) return undefined;
  const arms = query.arms ?? [];
  const rows = [query, ...arms.map((arm) => arm.query)];
  // An engine may name a column after what its first row has there, unless that is a constant.
  const fits =
    rows.every(isRowOfValues) &&
    arms.every((arm) => arm.operator === "UNION ALL" && !standsApart(arm.query)) &&
    query.items.every(({ name, expr }, at) => name === valuesName(at) && expr.kind === "literal");
  if (!fits) return undefined;
  return `VALUES ${rows.map(({ items }) => `(${printList(items.map(({ expr }) => expr))})`).join(", ")}`;
}

function printArm(query: Select): string {
  return (
    printAsValues(query) ??
    (standsApart(query) ? `(${printSelect(query)})` : printCore(query, false))
  );
}

function printLimit({ limit, offset, withTies, fence }: Select): string {
  if (limit === undefined) return fence ? ` ${fence}` : "";
  const skipped = offset ? ` OFFSET ${offset}` : "";
  return withTies ? `${skipped} FETCH FIRST ${limit} ROWS WITH TIES` : ` LIMIT ${limit}${skipped}`;
}

export function printSelect(query: Select, named = false): string {
  const whole = query.verbatim ?? printAsValues(query);
  if (whole) return whole;
  let sql =
    printWith(query.shadows ? [...query.shadows, ...query.from] : query.from, query.arms) +
    printCore(query, named);
  if (query.arms) for (const arm of query.arms) sql += ` ${arm.operator} ${printArm(arm.query)}`;
  if (query.orderBy?.length) sql += ` ${printOrderings(query.orderBy, query.items)}`;
  return sql + printLimit(query);
}
