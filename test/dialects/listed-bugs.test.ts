/**
 * The gate against false alarms. A change to the generator gives these runs other findings: read
 * each new one, and add its signature to a report in `docs/bugs/` only if it is a real bug.
 */

import { afterAll, expect, test } from "bun:test";
import { join } from "node:path";
import { FATAL_FEATURES, startMariadb } from "../support/mariadb.ts";
import { norec, parseLines, scratchFolder } from "../support/norec.ts";
import { startPostgres } from "../support/postgres.ts";

const folder = scratchFolder();
const postgres = await startPostgres();
const mariadb = await startMariadb();
// A reduction that is cut short gets another signature.
await Bun.write(join(folder, "patient.toml"), 'reduce_timeout = "2m"\n');

afterAll(() => Promise.all([postgres.destroy(), mariadb.remove()]));

/** `versions` are those whose signatures are listed. Another has other bugs. */
const ENGINES = [
  { page: "sqlite", versions: ["3.54.1"], databases: 500, flags: [] },
  {
    page: "postgresql",
    versions: ["15.18", "18.7"],
    databases: 30,
    flags: ["--target", postgres.url],
  },
  {
    page: "mariadb",
    versions: ["10.11.19"],
    databases: 20,
    flags: ["--target", mariadb.url, "--disable", FATAL_FEATURES.join()],
  },
];

async function campaign(flags) {
  const file = join(folder, "summary.json");
  const out = join(scratchFolder(), "findings.jsonl");
  const { stdout } = await norec([
    "run",
    join(folder, "patient.toml"),
    "--summary",
    file,
    "--out",
    out,
    ...flags,
  ]);
  const variants = Bun.file(`${out}.variants`);
  const findings = parseLines(stdout + ((await variants.exists()) ? await variants.text() : ""));
  return { findings, summary: await Bun.file(file).json() };
}

for (const { page, versions, databases, flags } of ENGINES) {
  const text = await Bun.file(join(import.meta.dir, `../../docs/bugs/${page}.md`)).text();
  const unlisted = ({ findings }) =>
    findings.filter(({ signature }) => !text.includes(`\`${signature}\``));
  const [{ version }] = (await campaign(["--seed", "gate/db0", ...flags])).summary.targets;

  test.if(versions.includes(version))(
    `every finding of a seeded run is a bug that docs/bugs/${page}.md lists`,
    async () => {
      const run = await campaign(["--seed", "gate", "--databases", String(databases), ...flags]);
      expect(run.summary.databases).toBe(databases);
      expect(run.summary.rejected / run.summary.statements).toBeLessThan(0.05);
      // A server's background work can change a plan once. A false alarm comes back with its seed.
      const recurring = [];
      for (const { seed } of unlisted(run))
        recurring.push(...unlisted(await campaign(["--seed", seed, ...flags])));
      expect(recurring.map(({ signature, script }) => `${signature}\n${script}`)).toEqual([]);
    },
    240_000,
  );
}
