import { afterAll, describe, expect, test } from "bun:test";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { DEFAULT_LIMITS } from "../../src/campaign/campaign.ts";
import { sameRows } from "../../src/oracles/verdict.ts";
import { print } from "../../src/sql/print.ts";
import { rewrite } from "../../src/sql/walk.ts";
import { run } from "../support/campaign.ts";
import { connectTo } from "../support/connect.ts";
import { jsonl } from "../support/findings.ts";
import { exploreOne } from "../support/generation.ts";
import { testListedBugs } from "../support/listed-bugs.ts";
import { norec, parseLines, scratchFolder } from "../support/norec.ts";
import { duckdbLibrary, HAS_PACKAGES } from "../support/packages.ts";

describe.if(HAS_PACKAGES)("DuckDB", async () => {
  if (!HAS_PACKAGES) return;
  const [OLD, LATEST] = ["1.1.2", "1.5.6"].map(duckdbLibrary);
  const on = (library) => ["--target", "duckdb", "--library", library];
  const target = {
    name: "duckdb",
    dialect: "duckdb",
    library: LATEST,
    setup: [],
    expectedErrors: [],
  };
  const connection = await connectTo(
    { target, plugins: [], limits: DEFAULT_LIMITS, runId: "test" },
    "safe",
  );
  const { session } = connection;
  const listing = await testListedBugs("duckdb", LATEST);
  afterAll(() => Promise.all([session.close(), listing.close()]));

  test.each([
    ["-170141183460469231731687303715884105727::HUGEINT", -(2n ** 127n) + 1n],
    ["-0.050::DECIMAL(30, 3)", -0.05],
    ["'a string of more than twelve bytes, é'", "a string of more than twelve bytes, é"],
    ["'c'::ENUM('b', 'a', 'c')", "c"],
    ["TIMESTAMP '1969-12-31 23:59:59.5'", "1969-12-31 23:59:59.500000"],
    ["[{'k': NULL, 'v': [1, NULL]}, NULL]", "[{'k': NULL, 'v': [1, NULL]}, NULL]"],
    ["MAP {1: 'it''s'}", "[{'key': 1, 'value': 'it''s'}]"],
    ["[1, 2]::INT[2]", "[1, 2]"],
  ])("reads %s", async (sql, cell) => {
    expect((await session.run([`SELECT ${sql}`]))[0].rows).toEqual([[cell]]);
  });

  test("reads a result of several chunks", async () => {
    const [{ rows }] = await session.run(["SELECT nullif(i, 4000), [i] FROM range(5000) AS r(i)"]);
    expect([rows.length, rows[4000], rows[4999]]).toEqual([
      5000,
      [null, "[4000]"],
      [4999n, "[4999]"],
    ]);
  });

  test.each([
    "SET disabled_optimizers = 'join_order'",
    "SET threads = 3",
    "set global default_order='desc'",
  ])("a reset undoes %s", async (sql) => {
    const settings = async () =>
      (
        await session.run(["SELECT name, value FROM duckdb_settings() WHERE name <> 'search_path'"])
      )[0].rows;
    await session.reset(true);
    const before = await settings();
    await session.run([sql]);
    expect(await settings()).not.toEqual(before);
    await session.reset();
    expect(await settings()).toEqual(before);
  });

  test("SEMI, ANTI and ASOF joins and QUALIFY give the rows of the plain queries that they stand for", async () => {
    const plainly = (query) =>
      rewrite(query, (node) =>
        node.form?.asJoin
          ? { ...node, form: node.form.plainer }
          : { ...node, shorthand: undefined },
      );
    // These meet bugs of the engine's own.
    const disable = ["array", "struct", "map", "generated", "vectors", "row-groups", "collate"];
    const seen = new Set();
    for (let number = 0; number < 60 && seen.size < 4; number++) {
      const pairs = new Map();
      const noting = (statement) => {
        const [short, plain] = [statement, plainly(statement)].map((one) => print(one));
        if (statement.kind === "select" && short !== plain) pairs.set(short, plain);
        return short;
      };
      const settings = {
        disable,
        oracles: ["plan"],
        sizes: { tables: 2, columns: 3, rows: 6, expressionDepth: 1, rounds: 4 },
      };
      await exploreOne(connection, number, settings, { print: noting });
      for (const [short, plain] of pairs) {
        const [one, other] = await session.run([short, plain]);
        if (one.failure || other.failure || one.rows.length === 0) continue;
        expect({ short, same: sameRows(one.rows, other.rows) }).toEqual({ short, same: true });
        for (const word of short.match(/SEMI|ANTI|ASOF|QUALIFY/g)) seen.add(word);
      }
    }
    expect([...seen].sort()).toEqual(["ANTI", "ASOF", "QUALIFY", "SEMI"]);
  });

  test("finds bugs of an old release, and bisect shows that they were fixed", async () => {
    const { status, findings } = await run([...on(OLD), "--databases", "6"]);
    expect(status).toBe(1);
    const { stdout } = await norec(["bisect", ...on(OLD), "--library", LATEST], {
      stdin: jsonl(...findings),
    });
    const stories = parseLines(stdout).map(({ replay }) =>
      replay.map((one) => `${one.version} ${one.status}`).join(),
    );
    expect(stories).toContain("1.1.2 reproduces,1.5.6 fixed");
  });

  test("a library is a baseline of the same engine", async () => {
    const script =
      "CREATE TABLE t0(c0 INT, c1 INT); INSERT INTO t0 VALUES (255, 255); SELECT * FROM t0 WHERE c1 = 255.0 AND c0 = 255 AND c0 < c1;";
    const statusWith = async (baseline) =>
      (await norec(["check", ...on(OLD), "--baseline", baseline], { stdin: script })).status;
    expect([await statusWith(LATEST), await statusWith(OLD)]).toEqual([1, 0]);
  });

  test("a script reaches no file", async () => {
    const file = join(scratchFolder(), "out.json");
    const script = `PRAGMA enable_profiling = 'json'; SET GLOBAL "profiling_output" = '${file}';
      CREATE TABLE t0(c0 INT); COPY t0 TO '${file}'; ATTACH '${file}' AS other; SELECT * FROM t0 WHERE c0 = 1;`;
    const { stderr } = await norec(["check", ...on(OLD)], { stdin: script });
    expect(stderr).toContain("profiling_output may reach a file");
    expect(existsSync(file)).toBe(false);
  });

  test.each([
    [["--target", "duckdb"], "name a build with --library"],
    [on(import.meta.path), "cannot be loaded as a DuckDB library"],
  ])("%p is bad usage", async (flags, words) => {
    expect(await norec(["probe", ...flags])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(words),
    });
  });
});
