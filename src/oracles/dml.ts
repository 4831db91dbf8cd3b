import { constantFor } from "../generate/constants.ts";
import { writableColumns } from "../generate/statements.ts";
import { item, named } from "../sql/build.ts";
import type { Oracle } from "./oracle.ts";
import { countByScan } from "./rewrites.ts";
import { hasSideEffects, strict } from "./writes.ts";

const ODDS = {
  delete: 0.4,
  assignedItself: 0.5,
};

/**
 * The rows that an UPDATE or a DELETE touches, against those for which its condition is true. It is
 * rolled back.
 */
export const dml: Oracle = {
  name: "dml",
  weight: 1.5,
  writes: true,

  propose({ context, from, where }) {
    const { random, grammar } = context;
    const { table, columns, rows } = from.scope.relations[0] ?? {};
    if (!table || from.scope.relations.length > 1 || (rows ?? 0) > 100) return undefined;
    if (!grammar.abilities(table.definition).rollsBack) return undefined;
    if (context.maybe("delete", ODDS.delete))
      return { query: { kind: "delete", table: table.name, where }, comparison: "changes" };
    const { name } = random.pick(writableColumns(table));
    const field = columns?.find(({ expr }) => expr.kind === "column" && expr.name === name);
    if (!field || !context.has("update")) return undefined;
    const assignments = [
      item(
        random.chance(ODDS.assignedItself)
          ? field.expr
          : constantFor(context, from.scope, field, true),
        name,
      ),
    ];
    return {
      query: { kind: "update", table: table.name, assignments, where },
      comparison: "changes",
    };
  },

  translate({ query, comparison }, phrases, catalog) {
    if (query.kind !== "update" && query.kind !== "delete") return undefined;
    if (hasSideEffects(query, catalog)) return undefined;
    if (comparison !== "changes" || query.from?.length || query.returning?.length) return undefined;
    const reference = countByScan({ from: [named(query.table)], where: query.where }, phrases);
    return { optimized: strict(query, phrases), reference };
  },
};
