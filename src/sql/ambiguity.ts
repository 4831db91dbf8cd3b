/**
 * Says where SQL would leave the engine a choice. The generator avoids these by construction; the
 * reducer asks.
 */

import { column, named, select } from "./build.ts";
import type { Catalog } from "./catalog.ts";
import { undetermined, valuesAreUnread } from "./dependence.ts";
import {
  type Doubt,
  noTies,
  noTiesInOrder,
  noTwins,
  type Proof,
  unmerged,
  valuesIn,
} from "./proofs.ts";
import { freeColumns, readsRowsOf, relationsRead } from "./references.ts";
import {
  groupingKeys,
  hasAtMostOneRow,
  isAggregate,
  isGrouped,
  isMarked,
  isSingleRowTable,
  ownNodes,
} from "./roles.ts";
import {
  leavesOf,
  type Names,
  namesInside,
  namesOf,
  outputsOf,
  ownColumn,
  traitsOf,
} from "./traits.ts";
import {
  type Apply,
  type Call,
  type DerivedSource,
  EXCLUDED,
  type Expr,
  type Item,
  type Node,
  type Ordering,
  type Query,
  ROW_VERSIONS,
  type Select,
  type Write,
} from "./tree.ts";
import { nodesOf, some, visit } from "./walk.ts";

function hasColumn(expr: Expr): boolean {
  return some(expr, (node) => node.kind === "column");
}

function keysOf(orderBy: readonly Ordering[] = []): Expr[] {
  return orderBy.flatMap(({ by }) => (typeof by === "string" ? [] : [by]));
}

/** Whether every output is sorted on, so that rows which tie are equal. */
export function sortsByAllOutputs({ items, orderBy }: Select): boolean {
  const sortsBy = ({ name }: Item): boolean =>
    !!orderBy?.some(({ by, loose }) => by === name && !loose);
  return items.length > 0 && items.every(sortsBy);
}

/** Whether peers can get different values from a call. */
export function isPositional(node: Node): node is Call & { over: object } {
  if (node.kind !== "call" || !node.over) return false;
  const framed = node.form.takes !== "window";
  return !!node.form.positional || (framed && !!node.over.frame?.positional);
}

/** The other aliases under which a write reads a row of its table. */
function versionsIn(write: Write): string[] {
  const taken = leavesOf(write.from ?? []).map(({ alias }) => alias);
  const read = nodesOf(write, "column").map(({ table }) => table);
  return [...ROW_VERSIONS, EXCLUDED].filter((one) => read.includes(one) && !taken.includes(one));
}

const HARMLESS = (): Proof[] => [];
/** Where a text has none of these, SQL leaves no choice. */
const CHOOSES_ROWS =
  /\b(?:LIMIT|FETCH|OVER|DISTINCT\s+ON|GROUP\s+BY[^;]*\bHAVING)\b|\(\s*(?:SELECT|WITH)\b/i;
const CHOOSES_VALUES =
  /\b(?:DISTINCT|GROUP|UNION(?!\s+ALL)|INTERSECT|EXCEPT)\b|\b(?:count|min|max|sum|avg|total|std\w*|var\w*|any_value|\w*(?:agg|group)\w*)\s*\(/i;

/** A SELECT, and what its expressions can refer to. */
interface Place {
  readonly query: Select;
  readonly names: Names;
}

class Inspection {
  readonly doubts: Doubt[] = [];

  constructor(private readonly catalog: Catalog) {}

  /**
   * Of a query whose `rows` are counted, it is open which they are; of one whose equal `values`
   * are, only which of those stays.
   */
  select(query: Select, outer: Names | undefined, counted?: "rows" | "values"): void {
    const names = namesOf(query.from, this.catalog, outer);
    const place = { query, names };
    const exact =
      outputsOf(query, this.catalog, outer).every((output) => output.exact) &&
      query.items.length > 0;
    const { items, from, where, groupBy, having, orderBy, distinctOn, arms = [] } = query;
    this.parts([items, from, where, groupBy, having, orderBy, distinctOn], place);

    const merges = arms.some(({ operator }) => operator !== "UNION ALL");
    const ownExact =
      items.length > 0 && items.every(({ expr }) => traitsOf(expr, names, this.catalog).exact);
    const keepsOne = (merges && !exact) || (query.distinct && !ownExact);
    this.require(!keepsOne || counted !== undefined, "one of several equal values is kept", () =>
      noTwins(query),
    );
    this.arms(query, outer, counted && "values");
    const cuts = query.limit !== undefined && !(query.withTies && !query.offset && orderBy?.length);
    const allAlike =
      items.length > 0 && arms.length === 0 && items.every(({ expr }) => expr.kind === "literal");
    if ((cuts && counted !== "rows" && !allAlike) || distinctOn?.length) {
      const harmless = query.offset || distinctOn?.length ? undefined : query.limit;
      this.require(
        exact && sortsByAllOutputs(query),
        "LIMIT or DISTINCT ON has no total order",
        () => [noTiesInOrder(query, harmless)],
      );
    }
    const positions = (orderBy ?? []).every(
      ({ by }) => typeof by !== "string" || items.some(({ name }) => name === by),
    );
    const keys = [...groupingKeys(groupBy), ...keysOf(orderBy), ...(distinctOn ?? [])];
    const proofs = positions && keys.every(({ kind }) => kind !== "literal") ? HARMLESS : undefined;
    this.require(
      positions && keys.every(hasColumn),
      "a constant key may be read as a position",
      proofs,
    );
    if (isGrouped(query)) this.grouping(place);
    this.windows(place);
  }

  /** A query whose values another one reads. */
  inner(query: Select, outer: Names | undefined, counted?: "rows" | "values"): void {
    const outputs = [query, ...(query.arms ?? []).map((arm) => arm.query)].flatMap(
      ({ items }) => items,
    );
    this.require(
      !outputs.some(({ expr }) => isMarked(expr)),
      "a subquery may or may not pass on a value's mark",
    );
    this.select(query, outer, counted);
  }

  write(write: Write): void {
    const { catalog } = this;
    const { from = [], returning = [] } = write;
    const query = select([], [named(write.table), ...from], write.where);
    const conflict = write.kind === "insert" ? write.conflict : undefined;
    const versions = versionsIn(write);
    const names = namesOf(
      [...query.from, ...versions.map((one) => named(write.table, one))],
      catalog,
    );
    const assignments = write.kind === "update" ? write.assignments : [];
    const merging = write.kind === "merge" ? [write.on, write.actions] : [];
    this.parts([from, write.where, assignments, returning, merging, conflict], { query, names });
    if (write.kind === "insert" && write.query) this.inner(write.query, undefined);
    const rereads = readsRowsOf(write.table, [assignments, returning, conflict], catalog);
    this.require(!rereads, "a subquery may or may not see the rows that are being written");
    if (write.kind === "merge") return;
    const [source] = from;
    const single = from.length === 1 && source?.kind === "derived" && hasAtMostOneRow(source.query);
    const joined = freeColumns([assignments, returning]).filter(
      ({ table }) => table && table !== write.table && !versions.includes(table),
    );
    const own = (names.sources.get(write.table) ?? []).map(({ name }) =>
      column(write.table, name, ""),
    );
    this.require(
      single || joined.length === 0,
      "any of the joined rows may give the new values",
      () => [noTies(query, own, joined)],
    );
  }

  /** Of a statement that is only text. */
  text(sql: string, countOnly: boolean): void {
    const chooses = CHOOSES_ROWS.test(sql) || (!countOnly && CHOOSES_VALUES.test(sql));
    this.require(!chooses, "it could not be parsed, and may leave the engine a choice");
  }

  require(
    condition: boolean,
    problem: string,
    proofs?: Doubt["proofs"],
    onlyIfLoose = false,
  ): void {
    if (!condition) this.doubts.push({ problem, proofs, onlyIfLoose });
  }

  private arms(query: Select, outer: Names | undefined, counted: "values" | undefined): void {
    const typingsOf = (one: Select): string[] =>
      outputsOf({ ...one, arms: undefined }, this.catalog, outer).map(({ typing }) => typing);
    for (const arm of query.arms ?? []) {
      this.select(arm.query, outer, counted);
      const alike =
        query.items.length > 0 && Bun.deepEquals(typingsOf(query), typingsOf(arm.query));
      const proofs = (): Proof[] => [{ shows: "one type", query: unmerged(query) }];
      this.require(alike, "the arms of a compound convert or collate differently", proofs, true);
    }
  }

  private derived(source: DerivedSource, place: Place): void {
    const counted = valuesAreUnread(source, place.query) ? "values" : undefined;
    this.inner(source.query, namesInside(source, place.names), counted);
    const shifted = source.query.arms?.some(({ query }) =>
      query.items.some(
        ({ expr }, at) =>
          expr.kind === "column" &&
          expr.table === source.alias &&
          expr.name !== source.query.items[at]?.name,
      ),
    );
    const proofs = (): Proof[] => [{ shows: "one type", query: source.query }];
    this.require(
      !shifted,
      "a recursion moves a value to a column that may convert it differently",
      proofs,
      true,
    );
    this.parts(source.on, place);
  }

  private parts(parts: unknown, place: Place): void {
    visit(parts, (node) => {
      const [asked] = node.kind === "apply" && node.form.feature === "exists" ? node.args : [];
      if (asked?.kind === "subquery") {
        this.inner(asked.query, place.names, "rows");
        return false;
      }
      if (node.kind === "derived") this.derived(node, place);
      if (node.kind === "apply" || node.kind === "call") this.call(node, place);
      if (node.kind === "subquery") {
        const single = node.use === "set" || hasAtMostOneRow(node.query);
        const proofs = (): Proof[] => [noTiesInOrder(node.query, 1)];
        this.require(single, "a scalar subquery may have several rows", proofs, true);
        this.inner(node.query, place.names);
      }
      return node.kind !== "derived" && node.kind !== "subquery";
    });
  }

  private call(call: Apply | Call, place: Place): void {
    const { query, names } = place;
    const { form, args } = call;
    const [first] = args;
    const { filter, orderBy, over }: Partial<Call> = call.kind === "call" ? call : {};
    if (form.picksOperand && first) {
      const { exact } = traitsOf(first, names, this.catalog);
      this.require(exact, "one of several equal values is picked", () => [
        noTies(query, [first], [], !!over),
      ]);
    }
    if (form.role !== "aggregate" && form.role !== "window") return;
    const foreign = freeColumns([args, filter, orderBy]).some((one) => !ownColumn(one, names));
    const anchored = over !== undefined || form.role === "window" || args.every(hasColumn);
    this.require(
      !foreign && anchored,
      "an aggregate may belong to another query",
      foreign ? undefined : HARMLESS,
    );
    this.require(!args.some(isMarked), "sorting may or may not pass on a value's mark");
    const sums = (): Proof[] =>
      args.map((arg) => ({ shows: "exact sums", query: valuesIn(query, [arg], !!over) }));
    this.require(!form.sums, "a sum of floats depends on the order of its rows", sums);
    if (!form.ordered) return;
    const keys = over ? [...over.partitionBy, ...keysOf(over.orderBy)] : keysOf(orderBy);
    const inputs = over ? [args, filter] : args;
    const groups = over ? [] : groupingKeys(query.groupBy);
    const firm = (over?.orderBy ?? orderBy)?.some(({ loose }) => loose) ? [] : keys;
    this.require(
      this.determined(inputs, keys, names),
      "rows that tie may come in any order",
      () => [noTies(query, [...groups, ...firm], undetermined(inputs, firm, names), !!over)],
    );
  }

  private determined(
    root: unknown,
    keys: readonly Expr[],
    names: Names,
    settled?: (node: Node) => boolean,
  ): boolean {
    const exactKeys = keys.filter((key) => traitsOf(key, names, this.catalog).exact);
    return undetermined(root, exactKeys, names, settled).length === 0;
  }

  private grouping({ query, names }: Place): void {
    this.require(query.items.length > 0, "* has columns that are not grouped");
    if (isSingleRowTable(query.from, this.catalog)) return;
    const shown = [query.items, query.having, query.orderBy, query.distinctOn];
    const keys = groupingKeys(query.groupBy);
    this.require(
      this.determined(shown, keys, names, isAggregate),
      "a column is not determined by its group",
      () => [noTies(query, keys, undetermined(shown, keys, names, isAggregate))],
    );
  }

  /**
   * Peers may trade places, which must not show. With two such calls, it would in how their values
   * pair up.
   */
  private windows({ query, names }: Place): void {
    const shown = [query.items, query.orderBy, query.distinctOn];
    const windows = ownNodes(shown, isPositional).filter(isPositional);
    const keyLists = windows.map(({ over }) => [...over.partitionBy, ...keysOf(over.orderBy)]);
    const [keys] = keyLists;
    if (!keys) return;
    const unique = windows.length > 1;
    this.require(
      !unique && this.determined(shown, keys, names),
      "peers in a window may come in any order",
      () =>
        keyLists.map((one) => ({
          ...noTies(query, one, undetermined(shown, one, names), true),
          unique,
        })),
    );
  }
}

/** What is doubtful in a query and in the views that it reads. */
export function doubtsAbout(query: Query, catalog: Catalog, countOnly = false): Doubt[] {
  const inspection = new Inspection(catalog);
  if (query.kind === "select" && query.verbatim !== undefined) {
    const { verbatim } = query;
    const words = new Set(verbatim.toLowerCase().match(/\w+/g));
    inspection.text(verbatim, countOnly);
    for (const [name, view] of catalog.views)
      if (words.has(/\w+(?=\W*$)/.exec(name.toLowerCase())?.[0] ?? ""))
        inspection.inner(view, undefined);
    return inspection.doubts;
  }
  const read = [...relationsRead(query, catalog)];
  const views = read.flatMap((name) => catalog.views.get(name) ?? []);
  for (const view of views) inspection.inner(view, undefined);
  const common = nodesOf([query, views], "derived").map(({ alias }) => alias);
  const unknown = read.find(
    (name) => !catalog.tables.has(name) && !catalog.views.has(name) && !common.includes(name),
  );
  inspection.require(unknown === undefined, `it is not known how ${unknown} is defined`);
  const hidden = query.shadows?.map(({ alias }) => alias);
  const hides =
    !!hidden && some(query, (node) => node.kind === "named" && hidden.includes(node.name));
  inspection.require(!hides, "a common table expression hides a table");
  if (query.kind === "select") inspection.select(query, undefined, countOnly ? "rows" : undefined);
  else inspection.write(query);
  return inspection.doubts;
}

/** The kinds of ambiguity that a query has on some data. */
export function ambiguitiesIn(query: Query, catalog: Catalog, countOnly = false): string[] {
  return [...new Set(doubtsAbout(query, catalog, countOnly).map(({ problem }) => problem))];
}

/** The first of them, if there is one. */
export function ambiguityIn(query: Query, catalog: Catalog, countOnly = false): string | undefined {
  return ambiguitiesIn(query, catalog, countOnly)[0];
}

/** Whether ORDER BY leaves the rows only one order. */
export function hasTotalOrder(query: Select, catalog: Catalog): boolean {
  return sortsByAllOutputs(query) && outputsOf(query, catalog).every(({ exact }) => exact);
}
