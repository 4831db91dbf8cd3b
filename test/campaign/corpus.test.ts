import { expect, test } from "bun:test";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { alteredSqlite } from "../support/altered-sqlite.ts";
import { run } from "../support/campaign.ts";
import { norec, scratchFolder } from "../support/norec.ts";

const SCRIPT = `CREATE TABLE parts(id INTEGER PRIMARY KEY, code TEXT);
INSERT INTO parts VALUES (1, 'ab'), (2, 'cd'), (3, NULL);
SELECT id FROM parts WHERE glob('a*', code);
DROP TABLE parts;`;

/** The generator writes GLOB as an operator only. Under NOT, the function now loses a row. */
const FAULT = alteredSqlite((sql, { rows }) =>
  /^SELECT count\(\*\) FROM \w+ WHERE NOT glob\([^()]*\)$/.test(sql) && rows?.[0][0] > 0n
    ? { rows: [[rows[0][0] - 1n]] }
    : undefined,
);

function folderWith(files) {
  const folder = scratchFolder();
  mkdirSync(join(folder, "corpus"));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  return folder;
}

test("from harmless queries, a corpus leads to a fault in a construct that the generator lacks", async () => {
  const folder = folderWith({ "corpus/parts.sql": SCRIPT, "faulty.toml": FAULT });
  const checked = await norec(["check", "corpus", "--campaign", "faulty.toml"], { cwd: folder });
  expect(checked.status).toBe(0);
  const plain = await run(["--databases", "30", "--trace", "trace.sql"], { toml: FAULT });
  expect(plain.text("trace.sql")).not.toContain("glob(");

  const { findings } = await run(["--databases", "30"], {
    toml: `${FAULT}corpus = "corpus"`,
    folder,
  });
  const found = findings.find(({ optimized }) => optimized?.sql.includes("NOT glob("));
  expect(found).toMatchObject({ kind: "logic", reduced: true });
  expect(found.setup.length).toBeLessThanOrEqual(2);
}, 60_000);

test("a seed gives the same SQL from the same corpus", async () => {
  const traces = [];
  for (const _ of [1, 2]) {
    const folder = folderWith({ "corpus/parts.sql": SCRIPT });
    traces.push(
      (
        await run(["--databases", "3", "--corpus", "corpus", "--trace", "trace.sql"], { folder })
      ).text("trace.sql"),
    );
  }
  expect(traces[0]).toContain("FROM parts");
  expect(traces[1]).toBe(traces[0]);
});

test("a setup may be a file, and its tables are queried but not changed", async () => {
  const folder = folderWith({
    "schema.sql": "BEGIN;\nCREATE TABLE bins(n INT);\nINSERT INTO bins VALUES (1), (2);\nCOMMIT;",
  });
  const { text } = await run(["--databases", "12", "--oracle", "where", "--trace", "trace.sql"], {
    toml: 'setup = "schema.sql"',
    folder,
  });
  expect(text("trace.sql")).toMatch(/FROM bins WHERE/);
  expect(text("trace.sql")).not.toMatch(/^(UPDATE|DELETE FROM|DROP TABLE) bins/m);
});

test.each([
  [["--corpus", "missing"], "", "there is no such file or folder"],
  [["--corpus", "corpus"], "", "the corpus has no SQL"],
  [[], 'setup = "missing.sql"', "missing.sql cannot be read"],
  [["--corpus", "one.sql", "--trace", "one.sql"], "", "one.sql"],
])("%p %p is bad usage", async (flags, toml, message) => {
  const folder = folderWith({ "corpus/notes.txt": "Nothing here yet.", "one.sql": SCRIPT });
  const { status, stderr, text } = await run(["--databases", "1", ...flags], { toml, folder });
  expect(stderr).toContain(message);
  expect([status, text("one.sql")]).toEqual([2, SCRIPT]);
});
