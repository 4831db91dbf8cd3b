import { AND, apply } from "./build.ts";
import { groupingKeys } from "./roles.ts";
import { withoutParts } from "./shrink-expr.ts";
import { leavesOf } from "./traits.ts";
import type { Expr, JoinType, Select, Source } from "./tree.ts";
import { rewrite } from "./walk.ts";

const SIMPLER_JOINS: Readonly<Record<JoinType, readonly JoinType[]>> = {
  comma: [],
  inner: [],
  cross: [],
  left: ["inner"],
  right: ["inner", "left"],
  full: ["inner", "left", "right"],
};

/** Aliases that the reducer makes are numbered from here, beyond those of the generator. */
export const FRESH_ALIASES = 100_000;

export const UNJOINED = {
  join: "comma",
  on: undefined,
  using: undefined,
  natural: undefined,
  keywords: undefined,
} as const;

function both(left: Expr | undefined, right: Expr | undefined): Expr | undefined {
  return left && right ? apply(AND, [left, right]) : (left ?? right);
}

export function startingList([first, ...rest]: readonly Source[]): Source[] {
  return first ? [{ ...first, ...UNJOINED }, ...rest] : [];
}

/** Puts sources in the place of one, keeping the way that it was joined. */
function spliced(
  list: readonly Source[],
  at: number,
  [first, ...rest]: readonly Source[],
): Source[] {
  const { join, on, using, natural } = list[at] as Source;
  return startingList(
    list.toSpliced(at, 1, ...(first ? [{ ...first, join, on, using, natural }] : []), ...rest),
  );
}

export function* simplerSourceLists(list: readonly Source[]): Generator<Source[]> {
  for (const rest of withoutParts(list, 1)) yield startingList(rest);
  for (const [at, source] of list.entries()) {
    if (source.kind === "nested") yield spliced(list, at, source.sources);
  }
  const [first, second] = list;
  if (first && second?.join === "right" && !second.using && !second.natural)
    yield [{ ...second, ...UNJOINED }, { ...first, join: "left", on: second.on }, ...list.slice(2)];
}

export function* simplerSources(source: Source): Generator<Source> {
  if (source.join !== "comma") yield { ...source, ...UNJOINED };
  for (const join of SIMPLER_JOINS[source.join]) yield { ...source, join, keywords: undefined };
  if (source.on || source.using || source.natural)
    yield { ...source, ...UNJOINED, join: source.join };
  if (source.kind === "named" && source.hint) yield { ...source, hint: undefined };
  if (source.kind === "derived" && source.givenArm && source.levels)
    yield { ...source, levels: source.levels - 1 };
  if (source.kind === "derived" && source.cte)
    yield { ...source, cte: undefined, levels: undefined };
}

/** A derived table gives way to what it selects from. */
function* merged(query: Select): Generator<Select> {
  for (const [at, source] of query.from.entries()) {
    if (source.kind !== "derived" || (source.query.from.length === 0 && query.from.length === 1))
      continue;
    const taken = leavesOf(query.from).map(({ alias }) => alias);
    const apart = (alias: string): string =>
      taken.includes(alias)
        ? `a${2 * FRESH_ALIASES + Bun.hash.crc32(alias + source.alias)}`
        : alias;
    const inner = rewrite(source.query, (node) => {
      if (node.kind === "column") return node.table ? { ...node, table: apart(node.table) } : node;
      return node.kind === "named" || node.kind === "derived" || node.kind === "function"
        ? { ...node, alias: apart(node.alias) }
        : node;
    });
    const outer: Select = { ...query, from: spliced(query.from, at, inner.from) };
    const substituted = rewrite(outer, (node) =>
      node.kind === "column" && node.table === source.alias
        ? (inner.items.find(({ name }) => name === node.name)?.expr ?? node)
        : node,
    );
    yield substituted;
    if (inner.where) yield { ...substituted, where: both(inner.where, substituted.where) };
  }
}

function* withoutOutputs(query: Select): Generator<Select> {
  for (let at = query.items.length - 1; at >= 0 && query.items.length > 1; at--) {
    const name = query.items[at]?.name;
    yield {
      ...query,
      items: query.items.toSpliced(at, 1),
      arms: query.arms?.map((arm) => ({
        ...arm,
        query: { ...arm.query, items: arm.query.items.toSpliced(at, 1) },
      })),
      orderBy: query.orderBy?.filter(({ by }) => by !== name),
    };
  }
}

function withNamesOf({ items }: Select, other: Select): Select {
  return {
    ...other,
    items: other.items.map((item, at) => ({ ...item, name: items[at]?.name ?? item.name })),
  };
}

export function* simplerSelects(query: Select): Generator<Select> {
  for (const arm of query.arms ?? []) yield withNamesOf(query, arm.query);
  const [only] = query.from;
  if (only?.kind === "derived" && query.from.length === 1) yield only.query;
  if (query.limit !== undefined)
    yield {
      ...query,
      limit: undefined,
      offset: undefined,
      withTies: undefined,
      orderBy: undefined,
    };
  if (query.withTies) yield { ...query, withTies: undefined };
  if (query.groupBy?.length) yield { ...query, groupBy: groupingKeys(query.groupBy) };
  if (query.distinct) yield { ...query, distinct: undefined };
  if (query.offset) yield { ...query, offset: undefined };
  if (query.limit !== undefined && query.limit > 1) yield { ...query, limit: 1 };
  for (const from of simplerSourceLists(query.from)) yield { ...query, from };
  yield* merged(query);
  yield* withoutOutputs(query);
  for (const [at, { on, join }] of query.from.entries()) {
    if (!on) continue;
    const from = query.from.with(at, { ...(query.from[at] as Source), ...UNJOINED });
    if (join === "inner" || !query.where) yield { ...query, from, where: both(on, query.where) };
  }
}
