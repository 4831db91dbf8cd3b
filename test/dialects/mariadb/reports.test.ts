import { afterAll, expect, test } from "bun:test";
import { join } from "node:path";
import { reportsIn } from "../../support/listed-bugs.ts";
import { startMariadb } from "../../support/mariadb.ts";

const page = await Bun.file(join(import.meta.dir, "../../../docs/bugs/mariadb.md")).text();
const server = await startMariadb();
const [[version]] = await server.query("SELECT version()");
const FATAL = ["a crash", "a hang"];

afterAll(() => server.remove());

async function shownBy(script) {
  const { stdout, stderr } = await server.client(script);
  if (stderr) return `error ${/^ERROR (\d+)/m.exec(stderr)?.[1]}`;
  const rows = stdout.split("\n").filter((line) => line && !/\t(analyze|Warning)\t/.test(line));
  return rows.map((row) => row.split("\t").at(-1)).join(", ") || "no rows";
}

/** A hang is a script that outlasts the server's own time limit. */
async function fateOf(script) {
  const prologue = "CREATE OR REPLACE DATABASE fatal; USE fatal; SET max_statement_time = 0.2;";
  const ended = server.query(prologue + script).then(
    () => "an answer",
    ({ code }) => (code === "PROTOCOL_CONNECTION_LOST" ? "a crash" : code),
  );
  const fate = await Promise.race([ended, Bun.sleep(1500).then(() => "a hang")]);
  await server.restart("SIGKILL");
  return fate;
}

// Another version may have fixed some.
test.if(version.startsWith(`${/MariaDB ([\d.]+)/.exec(page)[1]}-`))(
  "each report gives what it says",
  async () => {
    for (const { script, wrong, right } of reportsIn(page)) {
      const given = await (FATAL.includes(wrong) ? fateOf(script) : shownBy(script));
      expect({ script, given }).toEqual({ script, given: wrong });
      expect(given).not.toBe(right);
    }
  },
  120_000,
);
