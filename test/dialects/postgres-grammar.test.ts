import { afterAll, expect, test } from "bun:test";
import fc from "fast-check";
import { DEFAULT_LIMITS } from "../../src/campaign/campaign.ts";
import { postgres } from "../../src/dialects/postgres/index.ts";
import { LADDERS } from "../../src/dialects/postgres/partitions.ts";
import { prologue } from "../../src/dialects/postgres/planner.ts";
import { written } from "../../src/dialects/postgres/values.ts";
import { Random } from "../../src/generate/random.ts";
import { print } from "../../src/sql/print.ts";
import { illTyped } from "../support/ill-typed.ts";
import { startPostgres } from "../support/postgres.ts";

const server = await startPostgres();
const target = { name: "x", dialect: "postgres", url: server.url, setup: [], expectedErrors: [] };
const session = await postgres.connect(target, { limits: DEFAULT_LIMITS, runId: "grammar" });
const grammar = postgres.grammar(session.engine);
afterAll(async () => {
  await session.close();
  await server.destroy();
});

const definitions = grammar.opening
  .filter(({ feature }) => grammar.features[feature]?.needsSetup)
  .flatMap(({ make }) => make({ random: new Random("") }).map(print));

const refused = async (statements) =>
  (await session.run(statements)).flatMap(({ message }, at) =>
    message ? `${statements[at]}: ${message}` : [],
  );

test("every operator takes every type of its families, and is immutable unless it is for queries only", async () => {
  expect(await illTyped(session, grammar, definitions)).toEqual([]);
}, 60_000);

test("equal values of an exact type are identical, and each other type has twins", async () => {
  const twins = [];
  await session.reset();
  await refused(definitions);
  for (const { name, family, holds = () => true, values } of grammar.types) {
    const { common, boundary } = grammar.families.find((one) => one.name === family);
    const rows = (values ?? [...common, ...boundary].filter(holds)).map((sql) => `(${sql})`);
    await refused(["DROP TABLE t0"]);
    expect(await refused([`CREATE TABLE t0(c0 ${name})`, `INSERT INTO t0 VALUES ${rows}`])).toEqual(
      [],
    );
    const [found] = await session.run([
      "SELECT 1 FROM t0 GROUP BY c0 HAVING count(DISTINCT format('%s', c0)) > 1",
    ]);
    if (found.rows.length > 0) twins.push(name);
  }
  expect(twins).toEqual(grammar.types.filter(({ exact }) => !exact).map(({ name }) => name));
});

test("no constant of the integer family is negated into another type", async () => {
  const { boundary } = grammar.families.find(({ name }) => name === "integer");
  const outcomes = await session.run(boundary.map((sql) => `SELECT pg_typeof(-(${sql}))`));
  const types = outcomes.flatMap(({ rows = [] }) => rows.map(([type]) => type));
  expect(new Set(types)).toEqual(new Set(["integer", "bigint"]));
});

test("the bounds of partitions ascend", async () => {
  const steps = Object.entries(LADDERS).flatMap(([family, texts]) =>
    texts
      .slice(1)
      .map(
        (text, at) => `SELECT 1 / (${written(family, texts[at])} < ${written(family, text)})::int`,
      ),
  );
  expect(await refused(steps)).toEqual([]);
});

test("a walk from neighbour to neighbour stays among valid values", async () => {
  const walking = grammar.families.filter(({ near }) => near);
  await fc.assert(
    fc.asyncProperty(fc.string(), async (seed) => {
      const random = new Random(seed);
      const values = walking.flatMap(({ common, boundary, near }) => {
        let sql = random.pick([...common, ...boundary]);
        return random.several(4, () => (sql = near(sql, random)));
      });
      expect(await refused(values.map((sql) => `SELECT ${sql}`))).toEqual([]);
    }),
    { seed: 1, numRuns: 60 },
  );
});

test("a finding states how its parallel plans and compiled queries were run", () => {
  expect(prologue(["SET enable_seqscan = off", "SELECT 'parallel jit'"])).toEqual([]);
  expect(prologue(["SET parallel_setup_cost = 0"])).toEqual(["SET max_parallel_workers = 0"]);
  expect(prologue(["SET parallel_setup_cost = 0", "SET max_parallel_workers = 2"])).toEqual([]);
  expect(prologue(["SET jit_above_cost = 0"])).toHaveLength(2);
});

test("settings that only change costs are no part of a signature", () => {
  const { switches } = postgres.grammar({ version: "16.1", capabilities: [] });
  const costOnly = switches.filter((one) => one.costOnly).map(({ name }) => name);
  expect(costOnly).toEqual(expect.arrayContaining(["enable_nestloop", "join reordering"]));
  expect(costOnly).not.toContain("index scans");
});
