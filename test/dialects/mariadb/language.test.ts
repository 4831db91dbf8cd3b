/** What the grammar says of the server, held against the server. */

import { afterAll, beforeEach, expect, test } from "bun:test";
import { DEFAULT_LIMITS } from "../../../src/campaign/campaign.ts";
import { newRunId } from "../../../src/engine/address.ts";
import { withRun } from "../../../src/engine/connection.ts";
import { DEFAULT_SIZES } from "../../../src/generate/options.ts";
import { literal } from "../../../src/sql/build.ts";
import { connectTo } from "../../support/connect.ts";
import { exploreOne } from "../../support/generation.ts";
import { startMariadb } from "../../support/mariadb.ts";

const server = await startMariadb();
const connection = await connectTo({
  target: { name: "mariadb", dialect: "mariadb", url: server.url, setup: [], expectedErrors: [] },
  plugins: [],
  runId: newRunId(),
  limits: DEFAULT_LIMITS,
});
const { session, grammar } = connection;

beforeEach(() => session.reset());

afterAll(async () => {
  await session.close();
  await server.remove();
});

async function lastRows(...statements) {
  const outcomes = await session.run(statements);
  expect(outcomes.filter(({ failure }) => failure)).toEqual([]);
  return outcomes.at(-1).rows;
}

test("each other plan changes a setting, and puts back what the session had", async () => {
  const settings =
    "SELECT @@optimizer_switch, @@join_cache_level, " +
    "@@optimizer_search_depth, @@tmp_memory_table_size";
  const tuning = "SET optimizer_switch = 'mrr=on,in_to_exists=off', join_cache_level = 6";
  const before = await lastRows(tuning, settings);
  for (const { off, on } of grammar.otherPlans) {
    expect(await lastRows(...off, settings)).not.toEqual(before);
    expect(await lastRows(...on, settings)).toEqual(before);
  }
});

test("parameters are given in the order of the text, and not looked for in strings", async () => {
  const values = [literal("1", "integer"), literal("'it''s'", "text")];
  const { create, execute, drop } = grammar.phrases.prepared("r0", "SELECT $2, '$1', $1", values);
  expect(await lastRows(...create, execute)).toEqual([["it's", "$1", 1n]]);
  await lastRows(drop);
});

test("a checked write fails rather than adjust a value, in any sql_mode", async () => {
  const table = ["CREATE TEMPORARY TABLE t0(c0 INT NOT NULL)", "INSERT INTO t0 VALUES (1)"];
  await lastRows("SET sql_mode = ''", ...table);
  const update = `${grammar.phrases.strictUpdate.replace("$1", "t0")} SET c0 = NULL`;
  const insert = `${grammar.phrases.strictInsert.replace("$1", "t0")} SELECT NULL`;
  expect((await session.run([update, insert])).map(({ code }) => code)).toEqual(["1048", "1048"]);
  expect(await lastRows(grammar.plans.explain(update))).toHaveLength(1);
});

test("the server knows the syntax of all that is generated", async () => {
  /** A syntax error, and the numbers for what the server has in other places only. */
  const unsupported = ["1064", "1093", "1109", "1221", "1235", "4016", "4018"];
  const sent = [];
  const refused = [];
  // A query is only planned, since some stop the server when they run.
  const planning = withRun(session, async (statements) => {
    const planned = (sql) => /^(SELECT|WITH) .*(OVER|ROLLUP|INTERSECT ALL)/.test(sql);
    const texts = statements.map((sql) =>
      planned(sql) ? `PREPARE trial FROM '${sql.replaceAll("'", "''")}'` : sql,
    );
    const outcomes = await session.run(texts);
    sent.push(...statements);
    refused.push(...statements.filter((_, at) => unsupported.includes(outcomes[at].code)));
    return outcomes;
  });
  const settings = {
    sizes: { ...DEFAULT_SIZES, rounds: 3 },
    oracles: ["errors"],
    disable: ["view"],
  };
  const wanted = [/ WITH ROLLUP/, / WINDOW w0/, /WITH RECURSIVE/, /json_table/, /group_concat/];
  wanted.push(/ WITH TIES/, / RETURNING /, /^DELETE FROM (t\d) USING \1,/, /^UPDATE t\d, /);
  const missing = () => wanted.filter((pattern) => !sent.some((sql) => pattern.test(sql)));
  for (let at = 0; at < 60 || (missing().length > 0 && at < 400); at++)
    await exploreOne({ ...connection, session: planning }, at, settings);
  expect(refused).toEqual([]);
  expect(missing()).toEqual([]);
}, 60_000);
