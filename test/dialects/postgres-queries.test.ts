import { afterAll, expect, test } from "bun:test";
import { DEFAULT_LIMITS } from "../../src/campaign/campaign.ts";
import { postgres } from "../../src/dialects/postgres/index.ts";
import { lookUpIn } from "../../src/engine/error-list.ts";
import { featuresOf } from "../../src/generate/features.ts";
import { DEFAULT_SIZES } from "../../src/generate/options.ts";
import { apply, clause, derived, EQUALS, literal, named, TRUE } from "../../src/sql/build.ts";
import { Catalog } from "../../src/sql/catalog.ts";
import { print } from "../../src/sql/print.ts";
import { variants } from "../../src/sql/shrink.ts";
import { isMalformed } from "../../src/sql/validity.ts";
import { connectTo } from "../support/connect.ts";
import { ambiguitiesDuring, exploreOne } from "../support/generation.ts";
import { startPostgres } from "../support/postgres.ts";
import { query, ref, table, value } from "../support/trees.ts";

const server = await startPostgres();
const target = { name: "x", dialect: "postgres", url: server.url, setup: [], expectedErrors: [] };
const connection = await connectTo({ target, plugins: [], limits: DEFAULT_LIMITS, runId: "sql" });
const { session, grammar } = connection;
afterAll(async () => {
  await session.close();
  await server.destroy();
});

async function lastRows(...statements) {
  const outcomes = await session.run(statements);
  expect(outcomes.filter(({ failure }) => failure)).toEqual([]);
  return outcomes.at(-1).rows.map((row) => [...row]);
}

test("the server accepts what is generated, which is unambiguous and has every clause", async () => {
  const runs = [];
  const sizes = { ...DEFAULT_SIZES, rounds: 8 };
  const { problems } = await ambiguitiesDuring(async () => {
    for (let number = 0; number < 16; number++)
      runs.push(await exploreOne(connection, number, { sizes }));
  });
  expect(problems.slice(0, 3)).toEqual([]);
  const total = (name) => runs.reduce((sum, { counters }) => sum + counters[name], 0);
  expect(total("rejected") / total("statements")).toBeLessThan(0.05);
  // The server may have bugs, but none that reads as a mistake in the SQL.
  const failures = runs.flatMap(({ candidates }) => candidates.map(({ seen }) => seen.failure));
  expect(failures.filter((failure) => failure?.code.startsWith("42"))).toEqual([]);
  const sql = runs.flatMap(({ sent }) => sent).join("\n");
  const expected = "LATERAL|ROLLUP|DISTINCT ON|WITH TIES|RETURNING|EXECUTE|_view AS|.*|VERBOSE";
  expect(expected.split("|").filter((syntax) => !sql.includes(syntax))).toEqual([]);
}, 60_000);

test("a release has only the clauses that it knows", () => {
  const has = (version, feature) =>
    featuresOf(postgres.grammar({ version, capabilities: [] })).some(
      ({ name }) => name === feature,
    );
  const since = (feature) => ["13", "14", "15", "16", "17", "18"].find((one) => has(one, feature));
  expect(["lateral", "merge", "sql-json", "merge-by-source"].map(since)).toEqual([
    "13",
    "15",
    "16",
    "17",
  ]);
});

test("a parameter has the type that its constant had", async () => {
  await session.reset();
  await lastRows("CREATE TABLE t0(c0 char(4))", "INSERT INTO t0 VALUES ('a')");
  const values = [
    literal("2147483648", "integer"),
    literal("'1'::int2", "integer"),
    literal("1.0", "numeric"),
    literal("'a '", "text"),
    literal("'b'", "text"),
  ];
  const sql = "SELECT pg_typeof($1), pg_typeof($2), pg_typeof($3), c0 = $4, $5 IS NULL FROM t0";
  const { create, execute } = grammar.phrases.prepared("r0", sql, values);
  expect(execute).toContain("'a '");
  expect(await lastRows(...create, execute)).toEqual([["bigint", "smallint", "numeric", "t", "f"]]);
});

test("another plan leaves the settings of the database as they were", async () => {
  await session.reset();
  const settings = "SELECT name, setting FROM pg_settings ORDER BY 1";
  const before = await lastRows("SET enable_hashagg = off", "SET enable_sort = off", settings);
  for (const { off, on } of grammar.otherPlans) {
    expect(await lastRows(...off, settings)).not.toEqual(before);
    expect(await lastRows(...on, settings)).toEqual(before);
  }
});

test("a sealed condition keeps its truth, and is not folded if it is constant", async () => {
  const kept = (condition) =>
    `SELECT count(*) FROM generate_series(1, 2000) n WHERE ${grammar.phrases.sealed.replace("$1", condition)}`;
  expect(await lastRows(kept("nullif(n % 4, 1) > 0"))).toEqual([["1000"]]);
  expect(String(await lastRows(`EXPLAIN ${kept("FALSE")}`))).toContain("Function Scan");
});

test("refusals that no generated query deserves are not on the list", async () => {
  await session.reset();
  await lastRows("CREATE TABLE t0(c0 int UNIQUE)", "INSERT INTO t0 VALUES (1), (2)");
  const outcomes = await session.run([
    "SELECT 1 FROM t0 FULL JOIN t0 AS a0 ON t0.c0 < a0.c0",
    "SELECT (SELECT c0 FROM t0)",
    "INSERT INTO t0 VALUES (3), (3) ON CONFLICT (c0) DO UPDATE SET c0 = 3",
    "SELECT CAST('NaN'::numeric AS int)",
  ]);
  const listed = outcomes.map((one) => [one.code, lookUpIn(postgres.errors)(one) !== undefined]);
  expect(listed).toEqual([
    ["0A000", false],
    ["21000", false],
    ["21000", true],
    ["0A000", true],
  ]);
});

test("the reducer does not make a query that deserves them", () => {
  const full = (on) => query([], ["t0", { ...named("t1"), join: "full", on }]);
  const scalar = (rest) => {
    const inner = query([ref("t0.c0")], ["t0"], rest);
    return query([{ kind: "subquery", use: "scalar", query: inner }], []);
  };
  const fine = [
    full(apply(EQUALS, [ref("t0.c0"), ref("t1.c0")])),
    full(TRUE),
    scalar({ limit: 1 }),
  ];
  const refused = [full(apply(EQUALS, [ref("t0.c0"), value(1)])), scalar()];
  expect(fine.filter((one) => isMalformed(one, true))).toEqual([]);
  expect(refused.filter((one) => !isMalformed(one, true))).toEqual([]);
});

test("an inheriting table has its parent's columns, also those that come later", () => {
  const inherits = clause("inheritance", "INHERITS (t0)");
  const parent = table("t0", {}, {}, {});
  const child = {
    ...table("t1"),
    columns: [parent.columns[1]],
    options: [{ ...inherits, form: { ...inherits.form, parent: "t0" } }],
  };
  const catalog = new Catalog([
    { ...parent, columns: parent.columns.slice(0, 2) },
    child,
    { kind: "add-column", table: "t0", column: parent.columns[2] },
  ]);
  expect(catalog.tables.get("t1").definition.columns).toEqual(parent.columns);
});

test("the reducer takes off what encloses a statement, its view and the alias of a join", () => {
  const join = query([ref("t1.c0"), ref("t2.c0")], ["t1", { ...named("t2"), join: "cross" }]);
  const from = [{ ...derived(join, "s0"), asJoin: true }];
  const write = { kind: "delete", table: "t0", through: "t0_view", from };
  const form = { text: "EXPLAIN $1", feature: "explain" };
  const statement = { kind: "enclosed", form, statement: write };
  const plain = "DELETE FROM t0_view USING (t1 CROSS JOIN t2) AS s0(c0, c1)";
  expect(print(statement)).toBe(`EXPLAIN ${plain}`);
  const smaller = [...variants(statement, { replacements: () => [], simplerTypes: () => [] })];
  expect(smaller.map(print)).toEqual(
    expect.arrayContaining([
      plain,
      `EXPLAIN ${plain.replace("t0_view", "t0")}`,
      expect.stringContaining("USING (SELECT t1.c0, t2.c0 AS c1 FROM t1 CROSS JOIN t2) AS s0"),
    ]),
  );
});

test("the reducer keeps the ON of a MERGE a condition", () => {
  const on = apply(EQUALS, [ref("t0.c0"), ref("t1.c0")]);
  const merge = { kind: "merge", table: "t0", from: [named("t1")], on, actions: [] };
  const replacements = (family) => (family === "boolean" ? [TRUE] : []);
  const smaller = [...variants(merge, { replacements, simplerTypes: () => [] })];
  expect(smaller.map(({ on }) => on)).toContain(TRUE);
  expect(smaller.filter(({ on }) => on.family !== "boolean")).toEqual([]);
});
