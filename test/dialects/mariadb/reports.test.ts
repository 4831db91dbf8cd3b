import { afterAll, expect, test } from "bun:test";
import { join } from "node:path";
import { startMariadb } from "../../support/mariadb.ts";

const page = await Bun.file(join(import.meta.dir, "../../../docs/bugs/mariadb.md")).text();
const server = await startMariadb();
const [[version]] = await server.query("SELECT version()");

afterAll(() => server.remove());

// Another version may have fixed some.
test.if(version.startsWith(`${/MariaDB ([\d.]+)/.exec(page)[1]}-`))(
  "each report gives what it says",
  async () => {
    const reports = [...page.matchAll(/```sql\n(.*?)-- gives (.*?); expected (.*?)\n```/gs)];
    expect(reports).toHaveLength(page.match(/^### /gm).length);
    for (const [, script, wrong, right] of reports) {
      const { stdout, stderr } = await server.client(script);
      const rows = stdout.split("\n").filter((line) => line && !/\t(analyze|Warning)\t/.test(line));
      const given = rows.map((row) => row.split("\t").at(-1)).join(", ") || "no rows";
      expect({ script, given, stderr }).toEqual({ script, given: wrong, stderr: "" });
      expect(given).not.toBe(right);
    }
  },
  120_000,
);
