import { describe, expect, test } from "bun:test";
import { read } from "./support.ts";

describe("pasted SQL", () => {
  test.each([
    "SQLite version 3.29.0\nsqlite> SELECT 1\n   ...> WHERE 2;\n1\nsqlite> ",
    "psql (15)\ntest=# SELECT 1\ntest-# WHERE 2;\n ?column?\n---\n(1 row)",
    "\nMariaDB [(none)]> SELECT 1\n    -> WHERE 2;\n+---+\n| 1 |",
    "\nroot@localhost:26257/defaultdb> SELECT 1\n   -> WHERE 2;\n(1 row)",
    "```sql\nSELECT 1\nWHERE 2;\n```\nIt doesn't work.",
  ])("keeps only what was typed, on its lines: %p", (text) => {
    expect(read(text).statements).toMatchObject([
      { sql: expect.stringMatching(/^SELECT 1\s+WHERE 2$/), line: 2 },
    ]);
  });

  test("stays as it is when it only looks like a prompt", () => {
    const script = "INSERT INTO t VALUES ('\nsqlite> SELECT 1\n```\n');\nSELECT 1 WHERE\nc0> 5;";
    expect(
      read(script)
        .statements.map(({ sql }) => `${sql};`)
        .join("\n"),
    ).toBe(script);
  });
});
