/**
 * What the dialect shares with PostgreSQL, on PostgreSQL. The conformance suite takes a real
 * server, if there is one.
 */

import { afterAll, expect, test } from "bun:test";
import { DEFAULT_LIMITS } from "../../src/campaign/campaign.ts";
import { runBatch } from "../../src/dialects/cockroachdb/batches.ts";
import { COCKROACH_FLAVOR, cockroachdb } from "../../src/dialects/cockroachdb/index.ts";
import { POSTGRES_FLAVOR } from "../../src/dialects/postgres/index.ts";
import { PostgresSession } from "../../src/dialects/postgres/session.ts";
import { explore } from "../../src/explore/explore.ts";
import { zeroCounters } from "../../src/findings/summary.ts";
import { DEFAULT_SIZES } from "../../src/generate/options.ts";
import { ORACLE_NAMES } from "../../src/oracles/index.ts";
import { ambiguitiesDuring, exploreOne } from "../support/generation.ts";
import { illTyped } from "../support/ill-typed.ts";
import { startPostgres } from "../support/postgres.ts";

const OWN_FEATURES = [
  ...[
    "own-syntax",
    "collate",
    "virtual-column",
    "column-family",
    "covering-index",
    "hash-sharded-index",
  ],
  ...["inverted-index", "trigram-index", "index-hint", "join-hint", "statistics"],
];

const server = await startPostgres();
const target = {
  name: "x",
  dialect: "cockroachdb",
  url: server.url,
  setup: [],
  expectedErrors: [],
};
const address = { target, plugins: [], limits: DEFAULT_LIMITS, runId: "cockroach" };
const { inspect, cancel, settings } = POSTGRES_FLAVOR;
const flavor = { ...COCKROACH_FLAVOR, inspect, cancel, settings };
const session = await PostgresSession.open(flavor, target, address);
const grammar = cockroachdb.grammar({ version: "24.1.0", capabilities: [] });
afterAll(async () => {
  await session.close();
  await server.destroy();
});

async function explored(databases, disable) {
  const [counters, candidates] = [zeroCounters(), []];
  const connection = { address, session, dialect: cockroachdb, grammar };
  // PostgreSQL takes a FULL JOIN only on an equality.
  const campaign = {
    sizes: { ...DEFAULT_SIZES, rounds: 4 },
    disable: [...disable, "full-join"],
    oracles: ORACLE_NAMES,
  };
  for (let number = 0; number < databases; number++) {
    const found = await explore(connection, {
      counters,
      campaign,
      seed: { campaign: "1", number, avoid: [] },
      expired: () => false,
    });
    candidates.push(...found.candidates);
  }
  return { counters, candidates };
}

/** The statements with a key on jsonb, or an indexed expression over a computed column. */
function refusedKeys(statements) {
  const tables = new Map();
  return statements.filter((sql) => {
    const [, table, body] = /^CREATE TABLE (t\d+) ?\((.*)\)$/s.exec(sql) ?? [];
    if (table) tables.set(table, body.split(/, (?=c\d [a-z]|PRIMARY|UNIQUE|CHECK|FAMILY)/));
    const [, indexed, terms] =
      /^CREATE .*INDEX i\d+ ON (t\d+) ?\((.*?)( WHERE .*| STORING .*)?$/s.exec(sql) ?? [];
    const parts = tables.get(table ?? indexed) ?? [];
    const columnsWith = (pattern) =>
      parts.filter((part) => pattern.test(part)).map((part) => part.slice(0, 2));
    const json = columnsWith(/^c\d jsonb/);
    const keys = parts.filter((part) => /PRIMARY KEY|UNIQUE/.test(part));
    if (table) return keys.some((key) => json.some((name) => key.includes(name)));
    if (!indexed) return false;
    const plain = /(?:^|, )(c\d)(?= DESC|, |\)$|\) USING)/g;
    const columns = [...terms.matchAll(/^(c\d)(?: DESC|,|\))/g)].map(([, name]) => name);
    const expressions = terms.replace(plain, "");
    return (
      columns.some((name) => json.includes(name)) ||
      columnsWith(/GENERATED/).some((name) => expressions.includes(name))
    );
  });
}

test("PostgreSQL accepts the shared operators", async () => {
  const shared = ({ feature }) => !OWN_FEATURES.includes(feature);
  const types = grammar.types.filter(shared);
  expect(
    await illTyped(session, { ...grammar, types, operators: grammar.operators.filter(shared) }),
  ).toEqual([]);
}, 60_000);

test("PostgreSQL accepts the shared part of whole databases, and agrees with the oracles", async () => {
  const { counters, candidates } = await explored(25, OWN_FEATURES);
  expect(candidates).toEqual([]);
  expect(counters.checks).toBeGreaterThan(500);
  expect(counters.rejected / counters.statements).toBeLessThan(0.05);
}, 60_000);

test("its own syntax is written in the order that its grammar has", async () => {
  // No engine at hand takes this syntax, so a stand-in accepts everything and only the text is
  // looked at.
  const sent = [];
  const run = async (statements) =>
    statements.map((sql) => ({ rows: sql.includes("count(*) FROM") ? [["3"]] : [] }));
  const connection = { address, session: { reset() {}, run }, dialect: cockroachdb, grammar };
  const campaign = { sizes: { ...DEFAULT_SIZES, rounds: 3 }, disable: [], oracles: ["on"] };
  for (let number = 0; number < 200; number++) {
    sent.push(...(await exploreOne(connection, number, campaign)).sent);
  }
  const missing = [
    /^CREATE INDEX .*\) USING HASH STORING \(c\d.*\) WITH \(bucket_count = \d\)/,
    /^CREATE INDEX i\d+ ON t\d USING gin \(c\d, c\d\)/,
    /^CREATE TABLE .*, FAMILY r\d \(c\d/,
    /^CREATE TABLE .*PRIMARY KEY \([^)]*\) USING HASH/,
    /^CREATE TABLE .*GENERATED ALWAYS AS \(.*\) VIRTUAL/,
    / t\d@\{FORCE_INDEX=i\d+(,DESC)?\}/,
    / (INNER|LEFT) (HASH|MERGE|LOOKUP) JOIN .* ON /,
  ].filter((pattern) => !sent.some((sql) => pattern.test(sql)));
  expect(missing).toEqual([]);
  expect(
    sent.filter((sql) =>
      /(CROSS|NATURAL \w+|RIGHT|FULL) LOOKUP|(CROSS|COMMA) (HASH|MERGE)/.test(sql),
    ),
  ).toEqual([]);
  expect(refusedKeys(sent)).toEqual([]);
}, 60_000);

test("a whole database has few index changes, no FILTER in a reference, and no ambiguity", async () => {
  const connection = { address, session, dialect: cockroachdb, grammar };
  const disable = [...OWN_FEATURES, "full-join"];
  const sent = [];
  const { problems } = await ambiguitiesDuring(async () => {
    for (const number of [0, 1])
      sent.push(...(await exploreOne(connection, number, { disable })).sent);
  });
  expect(problems).toEqual([]);
  expect(sent.length).toBeGreaterThan(1000);
  const indexChanges = sent.filter((sql) => /^(CREATE|DROP)( UNIQUE)? INDEX/.test(sql));
  expect(indexChanges.length / sent.length).toBeLessThan(0.015);
  expect(sent.filter((sql) => /^SELECT count\(\*\) FILTER/.test(sql))).toEqual([]);
}, 60_000);

test("a statement or a transaction that fails with 40001 is repeated in its place, but not for ever", async () => {
  await session.reset();
  await session.run([
    "CREATE TABLE t0(c0 int)",
    "CREATE SEQUENCE calls",
    `CREATE FUNCTION contended(every int) RETURNS int LANGUAGE plpgsql AS $$ BEGIN
       IF nextval('calls') % every <> 0 THEN RAISE serialization_failure; END IF; RETURN 1;
     END $$`,
  ]);
  const insert = "INSERT INTO t0 VALUES (contended(3))";
  const transaction = ["BEGIN", "INSERT INTO t0 VALUES (10)", insert, "COMMIT"];
  const writes = await session.run([insert, "UPDATE t0 SET c0 = 100", ...transaction]);
  expect(writes.filter(({ failure }) => failure)).toEqual([]);
  expect(
    await session.run(["SELECT contended(3)", "SELECT sum(c0) FROM t0", "SELECT contended(1000)"]),
  ).toMatchObject([{ rows: [["1"]] }, { rows: [["111"]] }, { failure: "rejected", code: "40001" }]);
});

test("40001 is also retried on an existing schema, and in the driver's own statements", async () => {
  await server.query(`CREATE SCHEMA shop AUTHORIZATION tester; CREATE SEQUENCE public.drops;
    CREATE FUNCTION public.contend() RETURNS event_trigger SECURITY DEFINER LANGUAGE plpgsql AS $$ BEGIN
      IF nextval('public.drops') < 4 THEN RAISE serialization_failure; END IF;
    END $$;
    CREATE EVENT TRIGGER contend ON ddl_command_start WHEN TAG IN ('DROP SCHEMA')
      EXECUTE FUNCTION public.contend();
    CREATE FUNCTION shop.once() RETURNS int LANGUAGE plpgsql AS $$ BEGIN
      IF pg_advisory_unlock(1) THEN RETURN 1; END IF;
      PERFORM pg_advisory_lock(1); RAISE serialization_failure;
    END $$`);
  await session.reset();
  expect(Number((await server.query("SELECT last_value FROM drops"))[0][0])).toBeGreaterThan(3);
  await server.query("DROP EVENT TRIGGER contend");

  const reader = await PostgresSession.open(flavor, { ...target, existing: "shop" }, address);
  const outcomes = await reader.run(["SELECT 2", "SELECT once()"]).finally(() => reader.close());
  expect(outcomes).toMatchObject([{ rows: [["2"]] }, { rows: [["1"]] }]);
});

test("a schema change may take longer than a query, and is never a hang", async () => {
  const limits = { ...DEFAULT_LIMITS, statementMs: 200 };
  const hasty = await PostgresSession.open(flavor, target, { ...address, limits });
  await hasty.reset();
  const slow = "SELECT pg_sleep(0.4)::text";
  const outcomes = await hasty
    .run([`CREATE TABLE t0 AS ${slow}`, slow])
    .finally(() => hasty.close());
  expect(outcomes.map(({ failure }) => failure)).toEqual([undefined, "hang"]);

  const stuck = async (batch) =>
    batch.map((sql) => (sql.startsWith("DROP") ? { failure: "hang" } : { rows: [] }));
  const overdue = { failure: "crash", fromOutside: true };
  expect(await runBatch(stuck, ["SELECT 1", "DROP INDEX i0", "SELECT 1"], limits)).toMatchObject([
    { rows: [] },
    overdue,
    overdue,
  ]);
});

test("a read-only session that may not DISCARD resets its settings", async () => {
  const old = async ([sql]) =>
    sql === "DISCARD ALL" ? [{ failure: "rejected", code: "25006" }] : [{ rows: [[sql]] }];
  expect(await runBatch(old, ["DISCARD ALL"], DEFAULT_LIMITS)).toEqual([{ rows: [["RESET ALL"]] }]);
});

test("reads the version from the banner, and sets only variables that the server has", async () => {
  const answering = (banner) => async (sql) =>
    sql === "SHOW ALL" ? [["vectorize", "on"]] : [[banner]];
  const engine = await COCKROACH_FLAVOR.inspect(
    answering("CockroachDB CCL v24.1.3 (x86_64-pc-linux-gnu, go1.22.5)"),
  );
  expect(engine.version).toBe("24.1.3");
  expect(cockroachdb.grammar(engine).switches.map(({ off }) => off)).toEqual([
    ["SET vectorize = off"],
  ]);
  await expect(COCKROACH_FLAVOR.inspect(answering("CockroachDB OSS v22.2.0"))).rejects.toThrow(
    "oldest supported",
  );
});

test("the shape of a plan is its steps", () => {
  const plan = [
    "distribution: local",
    "",
    "• index join",
    "│ table: t0@t0_pkey",
    "└── • scan",
    "      spans: [/1 - /1]",
  ];
  expect(grammar.plans.shape(plan.map((line) => [line]))).toEqual(["index join", "scan"]);
});
