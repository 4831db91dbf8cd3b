import { expect, test } from "bun:test";
import { join } from "node:path";
import { deployed, startCommand } from "../support/deploy.ts";
import { FATAL_FEATURES, startMariadb } from "../support/mariadb.ts";
import { scratchFolder } from "../support/norec.ts";
import { startPostgres } from "../support/postgres.ts";

const { services, configs } = deployed("compose.yaml");

test("the users of the compose file can run its campaign", async () => {
  const [postgres, mariadb, cwd] = [await startPostgres(), await startMariadb(), scratchFolder()];
  try {
    for (const sql of configs["postgres-user"].content.trim().split("\n"))
      await postgres.query(sql);
    await mariadb.query(configs["mariadb-user"].content);
    const ports = { postgres: postgres.port, mariadb: mariadb.port };
    const { entrypoint, environment } = services.norec;
    const local = entrypoint.map((word) =>
      word.replace(/@(\w+)/, (_, service) => `@127.0.0.1:${ports[service]}`),
    );
    const flags = [
      "--databases",
      "2",
      "--workers",
      "2",
      "--seed",
      "compose",
      "--summary",
      "summary.json",
      "--disable",
      FATAL_FEATURES.join(),
    ];
    const { status, stdout } = await startCommand([...local, ...flags], { cwd, env: environment })
      .done;

    expect(status).toBe(stdout ? 1 : 0);
    const { targets } = await Bun.file(join(cwd, "summary.json")).json();
    expect(targets.map(({ dialect, checks }) => [dialect, checks > 0])).toEqual([
      ["postgres", true],
      ["mariadb", true],
    ]);
  } finally {
    await Promise.all([postgres.destroy(), mariadb.remove()]);
  }
}, 300_000);
