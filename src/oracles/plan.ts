import type { Context } from "../generate/context.ts";
import type { Phrases } from "../generate/phrases.ts";
import { isNull, literal, raw } from "../sql/build.ts";
import { print } from "../sql/print.ts";
import type { Expr, Literal, Select, Source } from "../sql/tree.ts";
import { nameFor } from "./fixtures.ts";
import type { Oracle, Pair, Proposal } from "./oracle.ts";
import { pairOf, proposeWhole } from "./whole-query.ts";

const ODDS = { parameters: 0.3 };

/** The constants of the outermost conditions become parameters. */
function withParameters(query: Select): { query: Select; values: Literal[] } {
  const values: Literal[] = [];
  const inExpr = (expr: Expr): Expr => {
    if (expr.kind === "apply") return { ...expr, args: expr.args.map(inExpr) };
    if (expr.kind !== "literal" || isNull(expr)) return expr;
    return literal(`$${values.push(expr)}`, expr.family);
  };
  const inSource = (source: Source): Source =>
    source.on && source.join !== "full" ? { ...source, on: inExpr(source.on) } : source;
  return {
    query: { ...query, from: query.from.map(inSource), where: query.where && inExpr(query.where) },
    values,
  };
}

function prepared(pair: Pair, original: Select, phrases: Phrases): Pair | undefined {
  const { query, values } = withParameters(original);
  const sql = print(query);
  const name = nameFor("r", sql + values.map((value) => value.sql).join());
  const statement = values.length > 0 ? phrases.prepared?.(name, sql, values) : undefined;
  if (!statement) return undefined;
  const { create, drop, execute } = statement;
  return { ...pair, optimized: raw(execute), staging: { fixtures: [{ name, create, drop }] } };
}

/** Without settings, it is the prepared statement that is compared. */
function withSettings(context: Context, proposal: Proposal): Proposal | undefined {
  const { random, grammar } = context;
  if (grammar.phrases.prepared && context.maybe("parameters", ODDS.parameters)) return proposal;
  const settings = random.pickIfAny(grammar.otherPlans ?? []);
  return settings && { ...proposal, settings };
}

/**
 * Any query, against the same with optimizations switched off, or with its constants as parameters.
 */
export const plan: Oracle = {
  name: "plan",
  weight: 2,
  general: 1.5,

  propose: (base) => withSettings(base.context, proposeWhole(base, false)),

  adopt: withSettings,

  translate(check, phrases, catalog) {
    const { query, settings } = check;
    if (query.kind !== "select") return undefined;
    if (check.comparison !== "rows" && query.verbatim === undefined) return undefined;
    const pair = pairOf(check, query, query, catalog);
    if (!pair) return undefined;
    return settings ? { ...pair, staging: { settings } } : prepared(pair, query, phrases);
  },
};
