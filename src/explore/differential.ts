/** Asks the baseline some of the queries that passed their checks on the target. */

import type { Connection } from "../engine/connection.ts";
import type { Outcome } from "../engine/dialect.ts";
import { baseline } from "../oracles/baseline.ts";
import type { Check } from "../oracles/oracle.ts";
import { judge } from "../oracles/verdict.ts";
import { contents } from "../oracles/writes.ts";
import { hasOnlyPlainWrites } from "../triage/against-baseline.ts";
import { type Planned, translated } from "./compare.ts";
import type { DatabaseRun } from "./database-run.ts";

const MOST_QUERIES = 200;
const QUERIES_A_BATCH = 25;

/** Gives whether the engines agree on all of the checks that both can run. */
async function agreeOn(
  run: DatabaseRun,
  { session }: Connection,
  checks: readonly Check[],
  reports = true,
): Promise<boolean> {
  const planned: Planned[] = checks.flatMap((check) => translated(run, check));
  const own = planned.map(({ pair }) => run.channel.ask(run.print(pair.optimized)));
  await run.channel.flush();
  const theirs = await session.run(planned.map(({ pair }) => run.print(pair.reference)));
  for (const [at, { check, pair }] of planned.entries()) {
    const outcomes = [theirs[at], own[at]?.outcome] as Outcome[];
    if (outcomes.some(({ failure }) => failure)) continue;
    const verdict = judge({ comparison: check.comparison, ordered: pair.ordered }, [], outcomes);
    run.counters.checks++;
    if (verdict.status !== "differ") continue;
    if (reports) run.log.suspect(check, verdict);
    return false;
  }
  return theirs.every(({ failure }) => failure !== "crash" && failure !== "hang");
}

/** For the end of a database's life. Its data has not changed since it was built. */
export async function compareWithBaseline(run: DatabaseRun, over: () => boolean): Promise<void> {
  const { baseline: other } = run.connection;
  if (!other || over()) return;
  await other.session.reset();
  const setup = run.log.setup;
  const texts = setup.map(run.print);
  const built = await other.session.run(run.quickSetup?.(texts) ?? texts);
  const refused = setup.filter((_, at) => built[at]?.failure);
  // An index changes no answer, but a setting or a write may.
  if (refused.some(({ kind }) => kind !== "create-index")) return;
  run.log.leaveOut(refused);
  const tables = [...(run.writable ? run.catalog.tables.values() : [])].map(
    ({ name, definition }): Check => ({
      oracle: baseline,
      query: contents(name, definition.columns),
      comparison: "rows",
    }),
  );
  if (!(await agreeOn(run, other, tables, hasOnlyPlainWrites(setup)))) return;
  const checks = run.context.random.sample(run.forBaseline, MOST_QUERIES);
  for (let at = 0; at < checks.length && !over(); at += QUERIES_A_BATCH)
    if (!(await agreeOn(run, other, checks.slice(at, at + QUERIES_A_BATCH)))) return;
}
