/** Servers that are not what the scheme of their URL says. */

import { afterAll, describe, expect, test } from "bun:test";
import { join } from "node:path";
import fc from "fast-check";
import postgres from "postgres";
import { Prefix } from "../../src/dialects/wire/prefix.ts";
import { quoteString } from "../../src/sql/build.ts";
import { run } from "../support/campaign.ts";
import { jsonl } from "../support/findings.ts";
import { HAS_MYSQL, MYSQL_VERSION, startMysql } from "../support/mysql.ts";
import { norec, parseLines } from "../support/norec.ts";
import { freePort } from "../support/packages.ts";

const SCRATCH = "norec_0123456abc_0123abcd";

test("the prefix goes before generated names, and never into a string", () => {
  const prefix = new Prefix(SCRATCH, {}, ["shop"]);
  const text = fc.string({ unit: fc.constantFrom("t0", " ", "'", '"', "--") }).map(quoteString);
  const holds = (value) => {
    const sql = `SELECT t0.c0, ${value} FROM t0, "Shop" AS a0`;
    expect(prefix.addedTo(sql)).toBe(
      `SELECT ${SCRATCH}_t0.c0, ${value} FROM ${SCRATCH}_t0, "${SCRATCH}_Shop" AS a0`,
    );
    expect(prefix.takenFrom(prefix.addedTo(sql))).toBe(sql);
  };
  fc.assert(fc.property(text, holds), { seed: 1 });
});

describe("PGlite, which takes one client at a time", async () => {
  const port = freePort();
  const url = `postgres://postgres@127.0.0.1:${port}/postgres`;
  const program = join(import.meta.dir, "../../node_modules/.bin/pglite-server");
  const server = Bun.spawn(["node", program, "--port", String(port)], {
    stdio: ["ignore", "ignore", "ignore"],
  });
  process.on("exit", () => server.kill("SIGKILL"));
  afterAll(() => server.kill("SIGKILL"));

  async function query(text) {
    for (; ; await Bun.sleep(100)) {
      const sql = postgres(url, { max: 1, fetch_types: false, connect_timeout: 2 });
      const rows = await sql
        .unsafe(text)
        .values()
        .catch(() => undefined);
      await sql.end({ timeout: 0 });
      if (rows) return [...rows];
    }
  }
  const contents = () =>
    query(
      "SELECT relname, (SELECT sum(c0)::int FROM t0) + (SELECT count(*)::int FROM shop) FROM pg_class ORDER BY 1",
    );

  test("gets standard SQL, and keeps its own tables whatever they are called", async () => {
    await query("CREATE TABLE t0 AS SELECT 7 AS c0; CREATE TABLE shop AS SELECT 1 AS c0");
    const before = await contents();
    const { status, stderr, summary } = await run(["--target", url, "--databases", "4"]);
    expect(stderr).toContain("so it is tested with standard SQL alone");
    expect([status, summary.targets]).toMatchObject([
      0,
      [{ name: "pgwire", dialect: "pgwire", databases: 4 }],
    ]);
    expect(summary.rejected / summary.statements).toBeLessThan(0.1);
    const script = `DELETE FROM shop; DELETE FROM public.shop; DROP TABLE t0; CREATE SEQUENCE s; SELECT 1 INTO more;
      CREATE TABLE mine(c0 INT); INSERT INTO mine VALUES (1); SELECT * FROM mine WHERE c0 = 1;`;
    const checked = await norec(["check", "--target", url], { stdin: script });
    expect(checked.stderr).toMatch(/[1-9] passed/);
    expect(await contents()).toEqual(before);
  });

  test("a sweep drops what a killed run left", async () => {
    await query(
      `CREATE TABLE ${SCRATCH}_t0(c0 int); CREATE VIEW ${SCRATCH}_v0 AS TABLE ${SCRATCH}_t0`,
    );
    const { stderr } = await norec(["sweep", "--target", url]);
    expect(stderr).toBe(`pgwire: dropped ${SCRATCH}_v0, ${SCRATCH}_t0\n`);
  });
});

describe.if(HAS_MYSQL)("MySQL", async () => {
  if (!HAS_MYSQL) return;
  const server = await startMysql();
  afterAll(() => server.remove());
  const as = (scheme, url = server.url) => url.replace("mysql", scheme);
  const state = () =>
    server.query(
      "SHOW DATABASES; SELECT user FROM mysql.user; SELECT @@global.max_connections; SHOW TABLES FROM mysql",
    );
  const ROUNDED =
    "CREATE TABLE t0(c0 INT, KEY(c0)); INSERT INTO t0 VALUES (2); SELECT * FROM t0 WHERE c0 = abs(1.5);";

  test("is told from MariaDB whatever the URL says, and its findings replay", async () => {
    const findings = parseLines(
      (await norec(["check", "--target", as("mariadb")], { stdin: ROUNDED })).stdout,
    );
    expect(findings).toMatchObject([
      { target: { name: "mysql", dialect: "mysql", version: MYSQL_VERSION } },
    ]);
    expect(
      (await norec(["replay", "--target", as("mariadb")], { stdin: jsonl(...findings) })).status,
    ).toBe(1);
  });

  test("a script does not leave the scratch space, even with the administrator's URL", async () => {
    const before = await state();
    const script = `/*!50700 CREATE TABLE mysql.mine(c0 INT) */; /*!50700 SET GLOBAL max_connections = 77 */; CREATE USER someone; ${ROUNDED}`;
    expect((await norec(["check", "--target", server.adminUrl], { stdin: script })).status).toBe(1);
    expect(await state()).toEqual(before);
  });

  test("can be tested by its protocol alone, and is left as it was", async () => {
    const before = await state();
    const { summary } = await run(["--target", as("mysqlwire"), "--databases", "3"]);
    expect(summary.targets).toMatchObject([
      { dialect: "mysqlwire", version: MYSQL_VERSION, databases: 3 },
    ]);
    expect(summary.rejected / summary.statements).toBeLessThan(0.1);
    expect(await state()).toEqual(before);
  });
});
