import { Database } from "bun:sqlite";
import { expect, setDefaultTimeout, test } from "bun:test";
import { copyFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ENDLESS_ROWS, run } from "../support/campaign.ts";
import { scratchFolder } from "../support/norec.ts";
import { oldSqlite } from "../support/old-sqlite.ts";

setDefaultTimeout(60_000);

const LIBRARY = await oldSqlite("3.50.2");

/**
 * A database as a program that was killed leaves it, with its last changes in the write-ahead log.
 */
function abandonedDatabase(script) {
  const [live, path] = [join(scratchFolder(), "live"), join(scratchFolder(), "shop ü?#.db")];
  const database = new Database(live);
  database.run("PRAGMA journal_mode = WAL");
  database.run(script);
  for (const suffix of ["", "-wal"]) copyFileSync(live + suffix, path + suffix);
  database.close();
  return {
    path,
    hashes: () => ["", "-wal"].map((suffix) => Bun.hash(readFileSync(path + suffix))),
  };
}

test.each([[[]], [["--library", LIBRARY]]])(
  "a campaign leaves a file byte for byte the same %j",
  async (engine) => {
    const { path, hashes } = abandonedDatabase(`
    CREATE TABLE "order items" ("select" INTEGER PRIMARY KEY, "a ""b""; --" TEXT COLLATE NOCASE, "größe $1" REAL);
    CREATE INDEX "by name" ON "order items" ("a ""b""; --");
    CREATE TABLE large (n INTEGER, note TEXT);
    CREATE TABLE "it's" (key TEXT PRIMARY KEY, value) WITHOUT ROWID;
    INSERT INTO "it's" VALUES ('a', 1), ('b', x'00'), ('c', NULL);
    ${ENDLESS_ROWS} INSERT INTO "order items" SELECT n, 'it''s ' || n % 3, n / 2.0 FROM r LIMIT 12;
    ${ENDLESS_ROWS} INSERT INTO large SELECT n % 1000, hex(n) FROM r LIMIT 20000;`);
    const before = hashes();
    const args = [...engine, "--existing", path, "--databases", "3", "--trace", "trace"];
    const { status, summary, text } = await run(args, {
      toml: "max_rows = 1000\n[sizes]\nrounds = 4",
    });
    expect(status).toBe(0);
    expect(summary.informative).toBeGreaterThan(0);
    expect(summary.rejected).toBeLessThan(summary.statements / 10);
    expect(text("trace")).toMatch(/FROM "order items".* WHERE /);
    expect(hashes()).toEqual(before);
  },
);

test("a finding says that it needs the database", async () => {
  const path = join(scratchFolder(), "stale.db");
  // The index is given another definition than the one that it was filled by.
  const script = `CREATE TABLE t (a INTEGER, b INTEGER); CREATE INDEX i ON t (a);
    INSERT INTO t VALUES (1, 5), (2, 6), (3, 7), (4, 8);`;
  const database = new Database(path);
  database.run(script);
  database.close();
  await Bun.write(
    path,
    Buffer.from(readFileSync(path, "latin1").replace("ON t (a)", "ON t (b)"), "latin1"),
  );
  const { status, findings } = await run(["--existing", path, "--databases", "2"]);
  expect(status).toBe(1);
  expect(findings[0]).toMatchObject({ kind: "logic", needsDatabase: path, setup: [] });
  expect(findings[0].script).toContain(`existing database ${path}`);
});
