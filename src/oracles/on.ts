import { AND, apply } from "../sql/build.ts";
import type { Source } from "../sql/tree.ts";
import type { BaseQuery, Oracle } from "./oracle.ts";
import { opaqueJoins } from "./rewrites.ts";
import { contentQuery, plainCheck, where } from "./where.ts";

const ODDS = {
  keptCondition: 0.5,
  leftJoin: 0.5,
  moved: 0.6,
  counted: 0.5,
};

/** The base's joins, with its condition in the last ON. */
function movedIntoJoin({ context, from, where: condition }: BaseQuery): Source[] {
  return from.sources.map((source, at) => {
    if (at < from.sources.length - 1)
      return source.join === "comma" ? { ...source, join: "cross" } : source;
    const keepsOwn = source.join === "full" || context.random.chance(ODDS.keptCondition);
    const on = source.on && keepsOwn ? apply(AND, [source.on, condition]) : condition;
    const plain = source.join === "comma" || source.join === "cross";
    let { join } = source;
    if (plain) join = context.maybe("left-join", ODDS.leftJoin) ? "left" : "inner";
    return { ...source, join, on, using: undefined, natural: undefined };
  });
}

/**
 * As `where`, but the reference's joins have opaque conditions too, so that they become plain
 * nested loops.
 */
export const on: Oracle = {
  name: "on",
  weight: 6,
  counts: true,

  propose(base) {
    const { context, from } = base;
    if (from.sources.length < 2) return undefined;
    const last = from.sources.at(-1);
    const merges = from.scope.subjects.some(({ expr }) => expr.kind === "column" && !expr.table);
    // ON cannot see merged columns, and a join by names cannot take one instead.
    // A full join may need its own equality.
    const movable = !merges && !(last?.join === "full" && last.on?.kind !== "apply");
    const moved =
      movable && (context.random.chance(ODDS.moved) || !from.sources.some((source) => source.on));
    const [sources, condition] = moved
      ? [movedIntoJoin(base), undefined]
      : [from.sources, base.where];
    if (context.random.chance(ODDS.counted)) return plainCheck(sources, condition, "count");
    return {
      query: { ...contentQuery(base), from: sources, where: condition },
      comparison: "rows",
    };
  },

  translate(check, phrases, catalog) {
    const { query } = check;
    if (query.kind !== "select") return undefined;
    const plain = where.translate(check, phrases, catalog);
    const hidden = where.translate(
      { ...check, query: { ...query, from: opaqueJoins(query.from, phrases) } },
      phrases,
      catalog,
    );
    return plain && hidden && { ...plain, reference: hidden.reference };
  },
};
