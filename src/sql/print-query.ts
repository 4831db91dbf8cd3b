import { Binding, layoutOf } from "./layout.ts";
import type { Apply, Expr, Item, JoinType, Ordering, Select, Source } from "./tree.ts";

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
  }
}

export function printList(exprs: readonly Expr[], start = 0): string {
  let sql = "";
  for (let at = start; at < exprs.length; at++)
    sql += (at > start ? ", " : "") + printExpr(exprs[at] as Expr);
  return sql;
}

// Rounds of checks ask many questions with the same few conditions and FROM clauses, which are most of their text.
const RECENT_LIMIT = 600;
const recent = new Map<unknown, string>();

function printOnce<Part>(part: Part, printPart: (part: Part) => string): string {
  let sql = recent.get(part);
  if (sql === undefined) {
    if (recent.size >= RECENT_LIMIT) recent.clear();
    // Trimming also joins the pieces of the string, which would otherwise be done for each statement that has it.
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

function printSources(sources: readonly Source[]): string {
  let sql = "";
  for (const source of sources) {
    if (sql === "") {
      sql = printSource(source);
      continue;
    }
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
    case "derived":
      return source.cte ? source.alias : `(${printSelect(source.query, true)}) AS ${source.alias}`;
    case "named": {
      const alias = source.alias === source.name ? "" : ` AS ${source.alias}`;
      if (!source.hint) return source.name + alias;
      // A hint that starts with a symbol belongs to the table's name, a keyword follows the alias.
      const hint = printExpr(source.hint);
      return /^\w/.test(hint) ? `${source.name}${alias} ${hint}` : source.name + hint + alias;
    }
  }
}

function printCommonTables(sources: readonly Source[], sql: string): string {
  let all = sql;
  for (const source of sources) {
    if (source.kind === "nested") all = printCommonTables(source.sources, all);
    else if (source.kind === "derived" && source.cte) {
      all += `${all ? ", " : "WITH "}${source.alias} ${source.cte} (${printSelect(source.query, true)})`;
    }
  }
  return all;
}

/** Outputs get their names where another query refers to them, or where a driver could confuse two of them. */
function printItems({ items, from }: Select, named: boolean): string {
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

function printCore(query: Select, named: boolean): string {
  let sql = (query.distinct ? "SELECT DISTINCT " : "SELECT ") + printItems(query, named);
  if (query.from.length > 0) sql += ` FROM ${printOnce(query.from, printSources)}`;
  if (query.where) sql += ` WHERE ${printCondition(query.where)}`;
  if (query.groupBy?.length) sql += ` GROUP BY ${printList(query.groupBy)}`;
  if (query.having) sql += ` HAVING ${printExpr(query.having)}`;
  return sql;
}

function printOrdering({ by, direction }: Ordering, items: readonly Item[]): string {
  const key =
    typeof by === "string" ? String(items.findIndex(({ name }) => name === by) + 1) : printExpr(by);
  return direction ? `${key} ${direction}` : key;
}

export function printSelect(query: Select, named = false): string {
  let commonTables = printCommonTables(query.from, "");
  let sql = printCore(query, named);
  if (query.arms) {
    for (const arm of query.arms) {
      commonTables = printCommonTables(arm.query.from, commonTables);
      sql += ` ${arm.operator} ${printCore(arm.query, false)}`;
    }
  }
  if (query.orderBy?.length)
    sql += ` ORDER BY ${query.orderBy.map((key) => printOrdering(key, query.items)).join(", ")}`;
  if (query.limit !== undefined)
    sql += ` LIMIT ${query.limit}${query.offset ? ` OFFSET ${query.offset}` : ""}`;
  else if (query.fence) sql += ` ${query.fence}`;
  return commonTables ? `${commonTables} ${sql}` : sql;
}
