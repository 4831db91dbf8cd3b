import type { Connection } from "../engine/connection.ts";
import { numberIn } from "../oracles/verdict.ts";
import { outline, textOf } from "../sql/outline.ts";
import type { Clauses } from "./clauses.ts";
import { overSameRows } from "./translate.ts";

/** The query with a condition that means the same in WHERE as in the reference's select list. */
export async function portable(
  { dialect, grammar, session }: Connection,
  clauses: Clauses,
): Promise<Clauses> {
  const condition = textOf(clauses.where);
  const rewritten = await dialect.portableCondition?.(condition, async (test) => {
    const count = grammar.phrases.countTrue.replaceAll("$1", () => `(${test})`);
    const [outcome] = await session.run([overSameRows(clauses, count)]);
    return outcome !== undefined && !outcome.failure && numberIn(outcome) > 0;
  });
  if (rewritten === undefined || rewritten === condition) return clauses;
  return { ...clauses, where: outline(rewritten, dialect.lexicon) };
}
