/**
 * One join of two operands into a table, by the plainest means: a filtered product, or LEFT JOIN.
 */

import type { Phrases } from "../../generate/phrases.ts";
import {
  AND,
  apply,
  CORE,
  chain,
  EQUALS,
  item,
  outputName,
  SYNTAX,
  select,
  TRUE,
} from "../../sql/build.ts";
import { freeColumns } from "../../sql/references.ts";
import { interchangeable } from "../../sql/traits.ts";
import type { Expr, Form, Item, Select, Source } from "../../sql/tree.ts";
import type { Fixtures } from "../fixtures.ts";
import { opaque } from "../rewrites.ts";
import { type Carried, type Operand, readFrom, redirected, sourceOf } from "./operand.ts";

const NOT_EXISTS: Form = { text: "NOT EXISTS $1", feature: CORE };
const COALESCE: Form = { text: "coalesce($1, $2)", feature: CORE };

interface Shared {
  readonly left: Carried;
  readonly right: Carried;
}

/** The columns that USING or NATURAL compares, or nothing if they are not known for sure. */
function sharedColumns(
  left: Operand,
  right: Operand,
  { using, natural }: Source,
): Shared[] | undefined {
  if (!using && !natural) return [];
  if (!left.visible || !right.visible) return undefined;
  const called = (columns: readonly Carried[] = [], name: string): Carried[] =>
    columns.filter((one) => one.name === name);
  const names =
    using ??
    right.visible.map(({ name }) => name).filter((name) => called(left.visible, name).length > 0);
  const shared: Shared[] = [];
  for (const name of names) {
    const [mine, ...moreOfMine] = called(left.visible, name);
    const [theirs, ...moreOfTheirs] = called(right.visible, name);
    if (!mine || !theirs || moreOfMine.length + moreOfTheirs.length > 0) return undefined;
    // How a merged column converts differs between engines, which only equal typings keep from
    // mattering.
    const merged = mine.alias === undefined || theirs.alias === undefined;
    if (merged && !interchangeable(mine, theirs)) return undefined;
    shared.push({ left: mine, right: theirs });
  }
  return shared;
}

function mergedColumn({ left, right }: Shared): Carried[] {
  if (!interchangeable(left, right)) return [];
  return [{ ...left, alias: undefined, expr: apply(COALESCE, [left.expr, right.expr], "") }];
}

function queriesOf(
  left: Operand,
  right: Operand,
  source: Source,
  on: Expr,
  all: readonly Item[],
  unmatched: readonly Item[],
): Select[] {
  const outer = (kept: Operand, other: Operand): Select =>
    select(all, [kept.source, { ...other.source, join: "left", on }]);
  if (source.join === "left") return [outer(left, right)];
  if (source.join === "right") return [outer(right, left)];
  if (source.join !== "full")
    return [select(all, [left.source, { ...right.source, join: "cross" }], on)];
  const matches: Expr = {
    kind: "subquery",
    use: "set",
    query: select([], [left.source], on),
    family: SYNTAX,
  };
  return [outer(left, right), select(unmatched, [right.source], apply(NOT_EXISTS, [matches]))];
}

export interface JoinTools {
  readonly phrases: Phrases;
  readonly fixtures: Fixtures;
  readonly freshAlias: () => string;
}

/** `source` says how they are joined. Gives nothing if the result cannot be a table of its own. */
export function joinedIntoTable(
  { phrases, fixtures, freshAlias }: JoinTools,
  left: Operand,
  given: Operand,
  source: Source,
): Operand | undefined {
  const shared = sharedColumns(left, given, source);
  const explicit = redirected(source.on, [left, given]);
  const lateral =
    given.source.kind === "function" || (given.source.kind === "derived" && given.source.lateral);
  const moved = lateral ? redirected(given.source, [left]) : { result: given.source };
  if (!shared || !explicit || !moved) return undefined;
  const right = { ...given, source: moved.result };
  const terms = shared.map((pair): Expr => apply(EQUALS, [pair.left.expr, pair.right.expr]));
  const condition = terms.length > 0 ? chain(AND, terms) : explicit.result;

  const merged = shared.map((pair) => ({ pair, columns: mergedColumn(pair) }));
  const carried = [...left.columns, ...right.columns, ...merged.flatMap(({ columns }) => columns)];
  const kept = carried.filter((one) => fixtures.canStore(one));
  const stored = kept.map((one, at) => ({ ...one, name: outputName(at) }));
  const unmatched = kept.flatMap((one, at) => {
    const side = merged.find(({ columns }) => columns.includes(one))?.pair.right ?? one;
    return right.columns.includes(side) ? item(side.expr, outputName(at)) : [];
  });
  const all = stored.map(({ expr, name }) => item(expr, name));
  const queries = queriesOf(
    left,
    right,
    source,
    opaque(condition ?? TRUE, phrases),
    all,
    unmatched,
  );
  if (queries.some(({ items }) => items.length === 0) || freeColumns(queries).length > 0)
    return undefined;

  const table = fixtures.store(stored, queries);
  const alias = freshAlias();
  const now = new Map(
    kept.map((one, at) => [one, { ...one, expr: readFrom(table, alias, outputName(at), at) }]),
  );
  const hidden = shared.flatMap((pair) => [pair.left, pair.right]);
  const shown = [
    ...(left.visible ?? []),
    ...(right.visible ?? []),
    ...merged.flatMap(({ columns }) => columns),
  ].filter((one) => !hidden.includes(one));
  const known =
    left.visible &&
    right.visible &&
    merged.every(({ columns }) => columns.length > 0) &&
    shown.every((one) => now.has(one));
  // Engines differ in how the merged column of a full join converts, so nothing may read it by its
  // bare name.
  const visible =
    known && (source.join !== "full" || shared.length === 0)
      ? shown.flatMap((one) => now.get(one) ?? [])
      : undefined;
  return {
    source: sourceOf(table, alias),
    aliases: [...left.aliases, ...right.aliases],
    columns: [...now.values()],
    visible,
  };
}
