import { AND, apply } from "../sql/build.ts";
import type { Source } from "../sql/tree.ts";
import type { BaseQuery, Oracle } from "./oracle.ts";
import { opaqueJoins } from "./rewrites.ts";
import { contentQuery, plainCheck, where } from "./where.ts";

/** The base's joins, with its condition in the last ON. */
function movedIntoJoin({ context, from, where: condition }: BaseQuery): Source[] {
  return from.sources.map((source, at) => {
    if (at < from.sources.length - 1)
      return source.join === "comma" ? { ...source, join: "cross" } : source;
    const keepsOwn = source.join === "full" || context.random.chance(0.5);
    const on = source.on && keepsOwn ? apply(AND, [source.on, condition]) : condition;
    const plain = source.join === "comma" || source.join === "cross";
    const join = plain ? (context.maybe("left-join", 0.5) ? "left" : "inner") : source.join;
    return { ...source, join, on, using: undefined, natural: undefined };
  });
}

/** As `where`, but the reference's joins have opaque conditions too, so that they become plain nested loops. */
export const on: Oracle = {
  name: "on",
  weight: 6,
  counts: true,

  propose(base) {
    const { context, from } = base;
    if (from.sources.length < 2) return undefined;
    const moved = context.random.chance(0.6) || !from.sources.some((source) => source.on);
    const [sources, condition] = moved
      ? [movedIntoJoin(base), undefined]
      : [from.sources, base.where];
    if (context.random.chance(0.5)) return plainCheck(sources, condition, "count");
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
    return plain && hidden && { optimized: plain.optimized, reference: hidden.reference };
  },
};
