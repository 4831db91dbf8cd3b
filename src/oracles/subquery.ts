import type { Phrases } from "../generate/phrases.ts";
import type { Catalog } from "../sql/catalog.ts";
import type { Node, Select, Source } from "../sql/tree.ts";
import { rewrite, some } from "../sql/walk.ts";
import { byDefinition } from "./definitions.ts";
import type { Oracle } from "./oracle.ts";
import { opaque, opaqueJoins } from "./rewrites.ts";
import { contentQuery, plainCheck, where } from "./where.ts";

const ODDS = {
  counted: 0.4,
};

function nests(node: Node, catalog: Catalog): boolean {
  return (
    node.kind === "subquery" ||
    node.kind === "derived" ||
    (node.kind === "named" && catalog.views.has(node.name))
  );
}

/**
 * Every view is written out, every derived table fenced, and every condition in them made opaque.
 */
function shielded<T>(root: T, phrases: Phrases, catalog: Catalog): T {
  const fenced = (query: Select): Select => ({ ...query, fence: phrases.fence });
  return rewrite(root, (node): Node => {
    if (node.kind === "select") {
      return {
        ...node,
        from: opaqueJoins(node.from, phrases),
        where: node.where && opaque(node.where, phrases),
      };
    }
    // A recursion may not have a LIMIT everywhere, and is never merged anyway.
    if (node.kind === "derived" && node.levels === undefined)
      return { ...node, query: fenced(node.query) };
    const view = node.kind === "named" ? catalog.views.get(node.name) : undefined;
    return view && node.kind === "named"
      ? { ...node, kind: "derived", query: fenced(shielded(view, phrases, catalog)) }
      : node;
  });
}

let last: { given: readonly Source[]; catalog: Catalog; made: readonly Source[] } | undefined;

/** The checks of a round follow each other, and share one FROM clause. */
function shieldedSources(
  given: readonly Source[],
  phrases: Phrases,
  catalog: Catalog,
): readonly Source[] {
  if (last?.given !== given || last.catalog !== catalog)
    last = { given, catalog, made: opaqueJoins(shielded(given, phrases, catalog), phrases) };
  return last.made;
}

/**
 * As `where`, but the reference's views and subqueries are kept from the optimizer too, instead of
 * being copied.
 */
export const subquery: Oracle = {
  name: "subquery",
  weight: 4,
  counts: true,
  general: 4,

  // It counts rows only as the plain `where` does, whatever else the query has.
  adopt: (_context, proposal) => (proposal.comparison === "rows" ? proposal : undefined),

  propose(base) {
    const { context, catalog, from } = base;
    if (!some([from.sources, base.where], (node) => nests(node, catalog))) return undefined;
    if (context.random.chance(ODDS.counted)) return plainCheck(from.sources, base.where, "count");
    return { query: contentQuery(base), comparison: "rows" };
  },

  translate(check, phrases, catalog) {
    const { query } = check;
    if (query.kind !== "select") return undefined;
    const from = shieldedSources(query.from, phrases, catalog);
    const defined = query.where && byDefinition(query.where, phrases);
    const nested = some(defined, ({ kind }) => kind === "subquery");
    const condition = nested ? shielded(defined, phrases, catalog) : defined;
    const plain = where.translate(check, phrases, catalog);
    const hidden = where.translate(
      { ...check, query: { ...query, from, where: condition } },
      phrases,
      catalog,
    );
    return plain && hidden && { ...plain, reference: hidden.reference };
  },
};
