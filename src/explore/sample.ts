/** Rounds on users' own queries. */

import { borrowedOperators } from "../generate/borrowing.ts";
import type { Grammar } from "../generate/grammar.ts";
import { mutated } from "../generate/mutation.ts";
import { computed } from "../generate/scope.ts";
import { relationOf } from "../generate/sources.ts";
import { checksOf } from "../oracles/applicable.ts";
import { Costs } from "../oracles/cost.ts";
import { ambiguityIn } from "../sql/ambiguity.ts";
import { mayNotEnd } from "../sql/recursion.ts";
import { outputsOf } from "../sql/traits.ts";
import type { Query, Statement } from "../sql/tree.ts";
import { nodesOf } from "../sql/walk.ts";
import { type Compared, compare, translated } from "./compare.ts";
import { build, type DatabaseRun } from "./database-run.ts";
import type { Repeatable } from "./recheck.ts";

/** A part of users' SQL that one database starts from. */
export interface Sample {
  /** With the target's own setup. */
  readonly setup: readonly Statement[];
  readonly queries: readonly Query[];
  /** A statement that failed in the script. */
  readonly failing?: Statement;
  /** Its tables are only queried, beside generated ones. */
  readonly keptApart?: boolean;
}

const MOST_MUTATIONS = 3;
const CHECKS_A_QUERY = 3;
const MOST_COMBINATIONS = 5000;
const MOST_VIEWS = 2;
const VIEW_ROWS = 100;

export function grammarFor(grammar: Grammar, sample: Sample | undefined): Grammar {
  const borrowed = sample ? borrowedOperators(sample.queries, grammar) : [];
  return borrowed.length > 0
    ? { ...grammar, operators: [...grammar.operators, ...borrowed] }
    : grammar;
}

function costsOf({ context, catalog }: DatabaseRun, query: Query): Costs {
  const sizes = new Map(context.relations.map(({ alias, rows }) => [alias, rows]));
  return new Costs([query, ...catalog.views.values()], catalog, sizes);
}

/** As views, users' queries stand wherever the generator puts a table. */
export async function addAsViews(run: DatabaseRun, { queries }: Sample): Promise<void> {
  const { context, catalog, log } = run;
  for (const query of context.has("view") ? context.random.sample(queries, MOST_VIEWS) : []) {
    if (query.kind !== "select" || log.finished) continue;
    if (ambiguityIn(query, catalog) || !costsOf(run, query).affords(query, VIEW_ROWS)) continue;
    const name = context.fresh("v");
    await build(run, [{ kind: "create-view", name, query }]);
    const traits = outputsOf(query, catalog);
    const outputs = query.items.map(({ expr }, at) => ({ ...computed(expr, []), ...traits[at] }));
    const relation = relationOf(context, { query, outputs, rows: VIEW_ROWS / 4 }, name);
    if (catalog.views.has(name)) context.relations = [...context.relations, relation];
  }
}

/** A large join is affordable only by its conditions, which so must not change. */
function variantOf(run: DatabaseRun, original: Query): Query {
  const { context } = run;
  let query = original;
  for (let left = context.random.between(0, MOST_MUTATIONS); left > 0; left--)
    query = mutated(context, query);
  const costs = costsOf(run, query);
  const affordable = nodesOf(query, "select").every((one) => costs.affords(one, MOST_COMBINATIONS));
  return affordable && !mayNotEnd(query) && context.allows(query) ? query : original;
}

/** Gives what is worth checking again. */
export async function runSampleRounds(
  run: DatabaseRun,
  { queries }: Sample,
  count: number,
): Promise<Repeatable[]> {
  const { context, catalog, oracles } = run;
  const { random, grammar } = context;
  const rounds = random.several(queries.length > 0 ? count : 0, () => {
    const query = variantOf(run, random.pick(queries));
    const costs = costsOf(run, query);
    const all = checksOf(query, {
      catalog,
      grammar,
      affords: (one) => costs.affords(one, MOST_COMBINATIONS),
    });
    const wanted = all.filter(({ oracle }) => oracles.some(({ name }) => name === oracle.name));
    const checks: Compared[] = [];
    const planned = random
      .sample(wanted, CHECKS_A_QUERY)
      .flatMap((check) => translated(run, check));
    const take = (compared: Compared): void => {
      if (compared.verdict.status === "agree") checks.push(compared);
    };
    return { planned, take, checks };
  });
  await compare(run, rounds);
  return rounds.flatMap(({ checks }) =>
    checks.length > 0 ? { from: undefined, checks, informative: false } : [],
  );
}
