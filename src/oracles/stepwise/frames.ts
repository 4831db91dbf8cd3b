/**
 * Aggregates over window frames, as subqueries over numbered rows. An engine moves a frame by adding
 * and removing rows, which a reference that kept the window would have it do too.
 */

import type { Phrases } from "../../generate/phrases.ts";
import {
  apply,
  CORE,
  column,
  conjunction,
  derived,
  INTEGER,
  item,
  items,
  named,
  outputName,
  select,
} from "../../sql/build.ts";
import { printExpr } from "../../sql/print-query.ts";
import { freeColumns, mapFreeColumns } from "../../sql/references.ts";
import { collatesExplicitly, isGrouped } from "../../sql/roles.ts";
import type { Call, Expr, Node, Ordering, Select, Window } from "../../sql/tree.ts";
import { some } from "../../sql/walk.ts";
import { bareValue } from "../definitions.ts";

const DEFAULT_EXTENT = "RANGE BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW";
const BOUND = String.raw`((?:UNBOUNDED|\d+) (?:PRECEDING|FOLLOWING)|CURRENT ROW)`;
const EXTENT = new RegExp(`^(ROWS|GROUPS|RANGE) BETWEEN ${BOUND} AND ${BOUND}$`);

/** Where a row stands in a window, and the key that RANGE measures. */
type Measure = "partition" | "group" | "row" | "key";

/** A measure of the row that is looked at, and that of the current row. */
type Measures = (measure: Measure) => [other: Expr, current: Expr];

type Framed = Call & { readonly over: Window };

const phrase = (text: string, args: readonly Expr[]): Expr => apply({ text, feature: CORE }, args);

const EXCLUSIONS: Readonly<Record<string, (of: Measures) => Expr[]>> = {
  "EXCLUDE NO OTHERS": () => [],
  "EXCLUDE CURRENT ROW": (of) => [phrase("$1 <> $2", of("row"))],
  "EXCLUDE GROUP": (of) => [phrase("$1 <> $2", of("group"))],
  "EXCLUDE TIES": (of) => [phrase("NOT ($1 = $2 AND $3 <> $4)", [...of("group"), ...of("row")])],
};

function measureOf({ partitionBy, orderBy }: Window, measure: Measure): Expr {
  const [{ by } = { by: "" }] = orderBy;
  if (measure === "key" && typeof by !== "string") return bareValue(by);
  const text = measure === "row" ? "row_number()" : "dense_rank()";
  const partitions = partitionBy.map((key): Ordering => ({ kind: "ordering", by: key }));
  const over: Window =
    measure === "partition"
      ? { kind: "window", partitionBy: [], orderBy: partitions }
      : { kind: "window", partitionBy, orderBy };
  const form = { text, feature: "window", role: "window", takes: "window" } as const;
  return { kind: "call", form, args: [], over, family: INTEGER };
}

/** `side` is `>=` for the start of a frame and `<=` for its end. */
function within(over: Window, unit: string, bound: string, side: string, of: Measures): Expr[] {
  const [offset, direction] = bound.split(" ");
  if (offset === "UNBOUNDED") return [];
  const places = of(unit === "ROWS" ? "row" : "group");
  if (offset === "CURRENT") return [phrase(`$1 ${side} $2`, places)];
  const precedes = direction === "PRECEDING";
  if (unit !== "RANGE") return [phrase(`$1 - $2 ${side} ${precedes ? "-" : ""}${offset}`, places)];
  const descends = /^DESC/i.test(over.orderBy[0]?.direction ?? "");
  const step = ` ${descends ? "-" : "+"} ${offset}`;
  const order = descends === (side === ">=") ? "<=" : ">=";
  const near = precedes ? `$1${step} ${order} $2` : `$1 ${order} $2${step}`;
  // What is no number has no distance, and only its place in the order counts.
  const text = `CASE WHEN $1 + 0 = $1 AND $2 + 0 = $2 THEN ${near} ELSE $3 ${side} $4 END`;
  return [phrase(text, [...of("key"), ...places])];
}

function inFrame(over: Window, of: Measures): Expr[] {
  const [, unit = "", start = "", end = ""] =
    EXTENT.exec(over.frame?.extent ?? DEFAULT_EXTENT) ?? [];
  return [
    ...(over.partitionBy.length > 0 ? [phrase("$1 = $2", of("partition"))] : []),
    ...within(over, unit, start, ">=", of),
    ...within(over, unit, end, "<=", of),
    ...((over.frame && EXCLUSIONS[over.exclusion ?? ""]?.(of)) ?? []),
  ];
}

function hasDefinition(node: Node, { defines = [] }: Phrases): node is Framed {
  if (node.kind !== "call" || !node.over || node.form.role !== "aggregate") return false;
  const { form, args, filter, over } = node;
  return (
    defines.includes(form.ordered ? "sorted frames" : "frames") &&
    EXTENT.test(over.frame?.extent ?? DEFAULT_EXTENT) &&
    (over.exclusion === undefined || over.exclusion in EXCLUSIONS) &&
    // A call hands on such a collation, and a subquery does not.
    !some(args, collatesExplicitly) &&
    !some([args, filter, over], ({ kind }) => kind === "subquery")
  );
}

/** The rows of a SELECT before its windows, with all that is asked of them as columns. */
class NumberedRows {
  readonly values: Expr[] = [];
  private readonly texts: string[] = [];

  constructor(readonly alias: string) {}

  read(value: Expr, alias = this.alias): Expr {
    const text = printExpr(value);
    if (!this.texts.includes(text)) {
      this.texts.push(text);
      this.values.push(value);
    }
    return column(alias, outputName(this.texts.indexOf(text)), value.family);
  }

  /** Columns that are read from here already stay as they are. */
  moved<T>(root: T, alias = this.alias): T {
    return mapFreeColumns(root, (one) => (one.table === this.alias ? one : this.read(one, alias)));
  }

  overFrame({ form, args, family, filter, over }: Framed, alias: string): Expr {
    const of: Measures = (measure) => {
      const value = measureOf(over, measure);
      return [this.read(value, alias), this.read(value)];
    };
    const orderBy: Ordering[] = form.ordered ? [{ kind: "ordering", by: of("row")[0] }] : [];
    const call: Call = { kind: "call", form, args: this.moved(args, alias), orderBy, family };
    const kept = [...inFrame(over, of), ...(filter ? [this.moved(filter, alias)] : [])];
    const query = select(items([call]), [named(this.alias, alias)], conjunction(kept));
    return { kind: "subquery", use: "scalar", query, family };
  }
}

/** The same rows without such aggregates, or nothing if it has none that can go. */
export function withoutFrames(
  query: Select,
  phrases: Phrases,
  freshAlias: () => string,
): Select | undefined {
  const isFramed = (expr: Expr): boolean =>
    hasDefinition(expr, phrases) || (expr.kind === "apply" && expr.args.some(isFramed));
  if (!phrases.defines || !query.items.some(({ expr }) => isFramed(expr))) return undefined;
  if (isGrouped(query) || freeColumns(query).length > 0) return undefined;
  const { from, where, orderBy, distinctOn } = query;
  // A merged column has no typing that a table could keep.
  if (freeColumns([query.items, orderBy]).some(({ table }) => !table) || distinctOn)
    return undefined;
  const rows = new NumberedRows(freshAlias());
  const inItem = (expr: Expr): Expr => {
    if (hasDefinition(expr, phrases)) return rows.overFrame(expr, freshAlias());
    return expr.kind === "apply" ? { ...expr, args: expr.args.map(inItem) } : expr;
  };
  const outputs = query.items.map(({ expr, name }) => item(inItem(expr), name));
  const clauses = { items: rows.moved(outputs), orderBy: rows.moved(orderBy), where: undefined };
  if (rows.values.length === 0) return undefined;
  const numbered = derived(select(items(rows.values), from, where), rows.alias);
  return { ...query, ...clauses, from: [{ ...numbered, cte: "AS" }] };
}
