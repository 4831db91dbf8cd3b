import { SchemaBuilder } from "../generate/builder.ts";
import type { Context } from "../generate/context.ts";
import type { Field } from "../generate/scope.ts";
import { subselect } from "../generate/subselect.ts";
import { anyWrite } from "../generate/writes.ts";
import type { Oracle } from "./oracle.ts";

const ODDS = { write: 0.25, wide: 0.6 };
const BUDGET = 150;

/** Every value counts as exact there, so nothing is held back for being ambiguous. */
function reckless(context: Context): Context {
  const exact = (field: Field): Field => ({ ...field, exact: true, onlyByKey: false });
  const relations = context.relations.map((relation) => ({
    ...relation,
    columns: relation.columns.map(exact),
  }));
  return context.with({ ambiguous: true, relations });
}

/**
 * No reference, so ambiguous and volatile SQL is welcome. Only unexpected errors, crashes and hangs
 * count.
 */
export const errors: Oracle = {
  name: "errors",
  weight: 2,

  probe(context, mayWrite) {
    const free = reckless(context);
    const write = mayWrite && context.random.chance(ODDS.write) ? anyWrite(free) : undefined;
    const wide = context.random.chance(ODDS.wide);
    const query =
      write ?? subselect(free, { budget: BUDGET, nesting: 3, outermost: true, wide }).query;
    const { probeRules } = context.grammar;
    return probeRules && mayWrite ? new SchemaBuilder(free).refine(probeRules, query) : query;
  },

  propose: () => undefined,
  translate: () => undefined,
};
