import { expect, test } from "bun:test";
import { join } from "node:path";
import { FATAL_FEATURES, startMariadb } from "../support/mariadb.ts";
import { norec, parseLines, scratchFolder } from "../support/norec.ts";
import { startPostgres } from "../support/postgres.ts";

const CAMPAIGN = `
databases = 5
workers = 3
seed = "side by side"
summary = "summary.json"
disable = ${JSON.stringify(FATAL_FEATURES)}

[[targets]]
dialect = "sqlite"

[[targets]]
url = "\${POSTGRES}"

[[targets]]
url = "\${MARIADB}"
`;

test("one campaign file tests SQLite, PostgreSQL and MariaDB", async () => {
  const [postgres, mariadb, cwd] = [await startPostgres(), await startMariadb(), scratchFolder()];
  try {
    const contents = async () => [
      await postgres.query("SELECT nspname FROM pg_namespace WHERE nspname !~ '^pg_' ORDER BY 1"),
      await mariadb.databases(),
    ];
    const before = await contents();
    await Bun.write(join(cwd, "norec.toml"), CAMPAIGN);
    const env = { POSTGRES: postgres.url, MARIADB: mariadb.url };
    const { status, stdout, stderr } = await norec(["run", "norec.toml"], { cwd, env });
    const summary = await Bun.file(join(cwd, "summary.json")).text();
    const { targets } = JSON.parse(summary);
    expect(
      targets.map(({ dialect, databases, checks }) => [dialect, databases, checks > 100]),
    ).toEqual([
      ["sqlite", 5, true],
      ["postgres", 5, true],
      ["mariadb", 5, true],
    ]);
    expect(status).toBe(parseLines(stdout).length > 0 ? 1 : 0);
    for (const url of Object.values(env)) {
      const { password } = new URL(url);
      for (const form of [password, decodeURIComponent(password)])
        expect(stdout + stderr + summary).not.toContain(form);
    }
    expect(await contents()).toEqual(before);
  } finally {
    await Promise.all([postgres.destroy(), mariadb.remove()]);
  }
}, 300_000);
