/**
 * What every dialect must do, tried on a real engine. A new dialect adds one entry to `ENGINES`.
 */

import { afterAll, beforeAll, beforeEach, describe, expect, test } from "bun:test";
import { join } from "node:path";
import { DEFAULT_LIMITS } from "../../src/campaign/campaign.ts";
import { newRunId } from "../../src/engine/address.ts";
import { featuresOf } from "../../src/generate/features.ts";
import { DEFAULT_SIZES } from "../../src/generate/options.ts";
import { Random } from "../../src/generate/random.ts";
import { cellText, judge, statementsOf } from "../../src/oracles/verdict.ts";
import { print } from "../../src/sql/print.ts";
import { connectTo } from "../support/connect.ts";
import { ambiguitiesDuring, builderFor, exploreOne } from "../support/generation.ts";
import { FATAL_FEATURES, startMariadb } from "../support/mariadb.ts";
import { HAS_MYSQL, startMysql } from "../support/mysql.ts";
import { norec, parseLines, scratchFolder } from "../support/norec.ts";
import { duckdbLibrary, HAS_PACKAGES } from "../support/packages.ts";
import { startPostgres } from "../support/postgres.ts";

/**
 * `start` gives the target's `url` and a way to `stop` the server. `skip` is for an engine that is
 * not at hand.
 */
const ENGINES = [
  { dialect: "sqlite" },
  {
    dialect: "postgres",
    databases: 10,
    async start() {
      const server = await startPostgres();
      return { url: server.url, stop: () => server.destroy() };
    },
  },
  {
    dialect: "cockroachdb",
    skip: !process.env.NOREC_COCKROACHDB_URL,
    start: async () => ({ url: process.env.NOREC_COCKROACHDB_URL, stop() {} }),
  },
  {
    dialect: "mariadb",
    mostFindings: 15,
    failingShare: 0.004,
    disable: FATAL_FEATURES,
    async start() {
      const server = await startMariadb();
      return { url: server.url, stop: () => server.remove() };
    },
  },
  {
    dialect: "mysql",
    skip: !HAS_MYSQL,
    databases: 3,
    mostFindings: 10,
    failingShare: 0.004,
    async start() {
      const server = await startMysql();
      return { url: server.url, stop: () => server.remove() };
    },
  },
  {
    dialect: "duckdb",
    skip: !HAS_PACKAGES,
    databases: 5,
    failingShare: 0.01,
    library: HAS_PACKAGES && duckdbLibrary("1.5.6"),
  },
];

const TABLE = [
  "CREATE TABLE t0(c0 INT, c1 INT)",
  "INSERT INTO t0 VALUES (1, 1), (2, 1), (3, 2), (NULL, 2)",
];
const crossJoin = (tables) => Array.from({ length: tables }, (_, at) => `t0 AS a${at}`).join(", ");

for (const {
  dialect,
  start,
  library,
  databases = 20,
  skip = false,
  mostFindings = 4,
  failingShare = 0.002,
  disable = [],
} of ENGINES) {
  describe.skipIf(skip)(dialect, () => {
    const runId = newRunId();
    let server = { url: undefined, stop() {} };
    let [connection, session, grammar] = [];

    const open = (limits = {}, id = runId) =>
      connectTo({
        target: { name: dialect, dialect, url: server.url, library, setup: [], expectedErrors: [] },
        plugins: [],
        runId: id,
        limits: { ...DEFAULT_LIMITS, ...limits },
      });

    async function using(limits, work) {
      const other = await open(limits);
      try {
        await other.session.reset();
        await other.session.run(TABLE);
        await work(other.session);
      } finally {
        await other.session.close();
      }
    }

    const failures = (outcomes) => outcomes.map(({ failure }) => failure);

    async function rows(sql) {
      const [outcome] = await session.run([sql]);
      expect({ sql, message: outcome.message }).toEqual({ sql, message: undefined });
      return outcome.rows;
    }

    const number = async (sql) => Number((await rows(sql))[0][0]);

    beforeAll(async () => {
      server = (await start?.()) ?? server;
      connection = await open();
      ({ session, grammar } = connection);
    }, 300_000);

    afterAll(async () => {
      await session?.close();
      await server.stop();
    }, 60_000);

    beforeEach(async () => {
      await session.reset();
      expect(failures(await session.run(TABLE))).toEqual([undefined, undefined]);
    });

    test("gives its version", () => {
      expect(session.engine.version).toMatch(/^\d+\.\d+/);
    });

    test("runs each statement of a batch on its own", async () => {
      const outcomes = await session.run([
        "INSERT INTO t0 VALUES (4, 4)",
        "SELECT missing FROM t0",
        "SELEKT",
        "DELETE FROM t0 WHERE c0 < 3",
        "SELECT c0 FROM t0 WHERE c0 IS NOT NULL ORDER BY c0",
      ]);
      expect(failures(outcomes)).toEqual([undefined, "rejected", "rejected", undefined, undefined]);
      expect(outcomes[1].code).not.toBe("");
      expect(outcomes[4].rows.flat().map(Number)).toEqual([3, 4]);
    });

    test("keeps NULL, empty text, quotes, other scripts and 64-bit integers apart", async () => {
      const [row] = await rows(
        "SELECT NULL AS c0, '' AS c1, 'it''s; ? 中😀' AS c2, 9223372036854775807 AS c3",
      );
      expect(row.slice(0, 3)).toEqual([null, "", "it's; ? 中😀"]);
      expect(String(row[3])).toBe("9223372036854775807");
    });

    test("starts from nothing after a reset, even inside a transaction", async () => {
      await session.run(["CREATE VIEW v0 AS SELECT c0 FROM t0", "BEGIN", "DELETE FROM t0"]);
      await session.reset();
      const outcomes = await session.run(["SELECT * FROM v0", "SELECT * FROM t0", ...TABLE]);
      expect(failures(outcomes)).toEqual(["rejected", "rejected", undefined, undefined]);
    });

    test("keeps sessions apart", async () => {
      await using({}, (other) => other.run(["DELETE FROM t0"]));
      expect(await number("SELECT count(*) FROM t0")).toBe(4);
    });

    test("counts the rows that a write matches, changed or not, and rolls it back", async () => {
      for (const optimized of [
        "UPDATE t0 SET c1 = 1 WHERE c0 > 0",
        "DELETE FROM t0 WHERE c0 > 0",
      ]) {
        const pair = { optimized, reference: "SELECT count(c0) FROM t0", comparison: "changes" };
        const statements = statementsOf(pair, grammar);
        expect(judge({ comparison: "changes" }, statements, await session.run(statements))).toEqual(
          {
            status: "agree",
            kept: 3,
          },
        );
      }
      expect(await number("SELECT sum(c1) FROM t0")).toBe(6);
    });

    test("cuts off a result with too many rows or bytes", async () => {
      await using({ rows: 16, bytes: 1000 }, async (small) => {
        const outcomes = await small.run([
          `SELECT a0.c0 FROM ${crossJoin(2)}`,
          `SELECT a0.c0 FROM ${crossJoin(6)}`,
        ]);
        expect(failures(outcomes)).toEqual([undefined, "overflow"]);
        await small.reset();
        expect(failures(await small.run([`SELECT '${"x".repeat(2000)}'`]))).toEqual(["overflow"]);
      });
    });

    test("ends a statement at the time limit, and works again after a reset", async () => {
      await using({ statementMs: 500 }, async (hasty) => {
        const sum = Array.from({ length: 20 }, (_, at) => `a${at}.c1`).join(" + ");
        expect(failures(await hasty.run([`SELECT max(${sum}) FROM ${crossJoin(20)}`]))).toEqual([
          "hang",
        ]);
        await hasty.reset();
        expect(failures(await hasty.run(TABLE))).toEqual([undefined, undefined]);
      });
    }, 30_000);

    test("has phrases that mean what the oracles need", async () => {
      const { countTrue, opaque, fence } = grammar.phrases;
      const [count, hidden] = [countTrue, opaque].map((text) => text.replace("$1", "(c0 > 1)"));
      expect(await number(`SELECT ${count} FROM t0`)).toBe(2);
      expect((await rows(`SELECT ${count} FROM t0 WHERE c0 > 9`)).flat().map(String)).toEqual([
        "0",
      ]);
      expect(await number(`SELECT count(*) FROM t0 WHERE ${hidden}`)).toBe(2);
      expect(await number(`SELECT count(*) FROM (SELECT c0 FROM t0 ${fence}) AS f`)).toBe(4);
    });

    test("accepts every value of every family and its neighbours, and can write back what it reads", async () => {
      const random = new Random("conformance");
      // A family's type may be one that a setup defines.
      const builder = builderFor(grammar, 0);
      const opening = grammar.opening.filter(({ weight }) => weight === 1);
      await session.run(opening.flatMap(({ make }) => make(builder) ?? []).map(print));
      for (const { name, common, boundary, near } of grammar.families) {
        for (const sql of [...common, ...boundary]) {
          const [[cell]] = await rows(`SELECT ${sql}`);
          const written = grammar.literal(cell, name);
          if (common.includes(sql))
            expect({ sql, written: Boolean(written) }).toEqual({ sql, written: true });
          if (written)
            expect(cellText((await rows(`SELECT ${written.sql}`))[0][0])).toBe(cellText(cell));
          if (near && common.includes(sql)) await rows(`SELECT ${near(sql, random)}`);
        }
      }
    });

    test("names only families that it has, and its features in lower case", () => {
      const families = grammar.families.map(({ name }) => name);
      const used = [
        ...["boolean", "integer"],
        ...grammar.types.map(({ family }) => family),
        ...grammar.families.flatMap(({ comparesWith = [] }) => comparesWith),
        ...grammar.operators.flatMap(({ operands, result, over = [] }) => [
          ...operands,
          result,
          ...over,
        ]),
      ];
      expect(used.filter((name) => ![...families, "T", "any", "pattern"].includes(name))).toEqual(
        [],
      );
      expect(
        featuresOf(grammar).filter(({ name }) => !/^[a-z][a-z\d]*(-[a-z\d]+)*$/.test(name)),
      ).toEqual([]);
    });

    test("explains a query, in a shape that does not depend on names or constants", async () => {
      const { explain, lines, shape } = grammar.plans;
      await session.run(TABLE.map((sql) => sql.replace("t0", "t7")));
      const [first, second] = [
        await rows(explain("SELECT * FROM t0 WHERE c0 = 1")),
        await rows(explain("SELECT * FROM t7 WHERE c1 = 2")),
      ];
      expect(lines(first).join("\n")).toContain("t0");
      expect(shape(first)).toEqual(shape(second));
      expect(shape(first)).not.toEqual(
        shape(await rows(explain("SELECT * FROM t0, t7 ORDER BY t7.c1, t0.c0"))),
      );
    });

    test("accepts each of its switches", async () => {
      const statements = grammar.switches.flatMap(({ off, on }) => [...off, ...on]);
      const outcomes = await session.run(statements);
      expect(statements.filter((_, at) => outcomes[at].failure)).toEqual([]);
    });

    test.if(start !== undefined)(
      "sweeps nothing that is in use or belongs to another run",
      async () => {
        const { target } = connection.address;
        expect(await connection.dialect.sweep(target)).toEqual([]);
        expect(await connection.dialect.sweep(target, newRunId())).toEqual([]);
        expect(await number("SELECT count(*) FROM t0")).toBe(4);
      },
    );

    test("gives no oracle an ambiguous query", async () => {
      const sizes = { ...DEFAULT_SIZES, rounds: 4 };
      const { problems, used } = await ambiguitiesDuring(async () => {
        for (let at = 0; at < 8; at++) await exploreOne(connection, at, { sizes, disable });
      });
      expect(problems.slice(0, 3)).toEqual([]);
      expect(used.size).toBeGreaterThan(4);
    });

    test("runs a campaign in which the engine accepts most statements and many checks tell something", async () => {
      const summaryFile = join(scratchFolder(), "summary.json");
      const flags = [
        "--databases",
        String(databases),
        "--seed",
        "conformance",
        "--workers",
        "1",
        "--summary",
        summaryFile,
        ...disable.flatMap((feature) => ["--disable", feature]),
      ];
      const target = [
        "--target",
        server.url ?? dialect,
        ...(library ? ["--library", library] : []),
      ];
      const { status, stdout } = await norec(["run", ...target, ...flags]);
      const summary = await Bun.file(summaryFile).json();
      expect(status).toBe(parseLines(stdout).length > 0 ? 1 : 0);
      // These engines have real bugs, but an unsound grammar or driver fails far more checks.
      expect((summary.findings + summary.duplicates) / summary.checks).toBeLessThan(failingShare);
      expect(summary.findings).toBeLessThanOrEqual(mostFindings);
      const replayed = await norec(["replay", ...target], { stdin: stdout });
      expect(parseLines(replayed.stdout)).toHaveLength(summary.findings);
      expect(summary.databases).toBe(databases);
      expect(summary.rejected / summary.statements).toBeLessThan(0.1);
      expect(summary.informative / summary.checks).toBeGreaterThan(0.3);
      expect((await connection.dialect.sweep?.(connection.address.target)) ?? []).toEqual([]);
    }, 120_000);
  });
}
