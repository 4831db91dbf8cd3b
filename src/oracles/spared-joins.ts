import type { Phrases } from "../generate/phrases.ts";
import { conjunction, conjunctsOf } from "../sql/build.ts";
import type { Expr, Node } from "../sql/tree.ts";
import { rewrite } from "../sql/walk.ts";
import type { Oracle } from "./oracle.ts";
import { opaque } from "./rewrites.ts";
import { where } from "./where.ts";
import { pairOf } from "./whole-query.ts";

function joins(term: Expr): boolean {
  if (term.kind !== "apply" || term.form.comparator !== "=") return false;
  return term.args.every(({ kind }) => kind === "column");
}

function hidden(condition: Expr | undefined, phrases: Phrases): Expr | undefined {
  return conjunction(
    conjunctsOf(condition).map((term) => (joins(term) ? term : opaque(term, phrases))),
  );
}

/**
 * As `where`, for a join with too many combinations of rows to go through: its reference keeps the
 * equalities of columns, and hides every other term.
 */
export const sparedJoins: Oracle = {
  name: where.name,
  weight: 0,

  propose: () => undefined,

  translate(check, phrases, catalog) {
    const { query } = check;
    if (query.kind !== "select") return undefined;
    const same = rewrite(query, (node): Node => {
      if (node.kind === "select") return { ...node, where: hidden(node.where, phrases) };
      return "join" in node && node.join !== "full"
        ? { ...node, on: hidden(node.on, phrases) }
        : node;
    });
    return pairOf(check, query, same, catalog);
  },
};
