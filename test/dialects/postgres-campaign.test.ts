import { afterAll, expect, test } from "bun:test";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { norec, parseLines, scratchFolder, start } from "../support/norec.ts";
import { PASSWORD, startPostgres } from "../support/postgres.ts";

const server = await startPostgres();
afterAll(() => server.destroy());

const SLOW = 120_000;
const scratch = (database) =>
  server.query("SELECT nspname FROM pg_namespace WHERE nspname ~ '^norec'", database);

async function databaseWith(name, sql) {
  await server.query(`CREATE DATABASE ${name} OWNER tester`);
  await server.query(sql, name);
  return server.url.replace(/test$/, name);
}

const wrongCommutator = (type, operator, wrong) =>
  `UPDATE pg_operator SET oprcom = '${wrong}(${type},${type})'::regoperator WHERE oid = '${operator}(${type},${type})'::regoperator`;

/** Runs a campaign until it has a finding that fits, and ends it as Ctrl-C does. */
async function firstFinding(args, fits) {
  const out = join(scratchFolder(), "findings.jsonl");
  const { child, done } = start([
    "run",
    ...args,
    "--workers",
    "1",
    "--seed",
    "1",
    "--duration",
    "100s",
    "--out",
    out,
  ]);
  const found = async () =>
    existsSync(out)
      ? parseLines((await Bun.file(out).text()).replace(/[^\n]*$/, "")).find(fits)
      : undefined;
  while (child.exitCode === null && !(await found())) await Bun.sleep(50);
  child.kill("SIGINT");
  return { ...(await done), finding: await found(), out };
}

test.each([
  ["int4", "<", ">=", "int"],
  ["text", ">=", "<", "text"],
])(
  "finds a wrong commutator on %s, in a script for psql, and leaves nothing behind",
  async (type, operator, wrong, declared) => {
    const url = await databaseWith(`wrong_${type}`, wrongCommutator(type, operator, wrong));
    const fits = ({ blame, script, optimized }) =>
      blame?.includes("index scans") &&
      script.includes(` ${declared}`) &&
      optimized?.sql.includes("count(*)");
    // The fault takes one table and a plain index, so most of the grammar would only cost time.
    const disable = "join,small-tables,partition,view,collate,array,json,date,range-type,inet";
    const args = ["--target", url, "--oracle", "where", "--disable", disable];
    const { status, stdout, stderr, finding, out } = await firstFinding(args, fits);
    expect(status).toBe(1);
    expect(finding).toMatchObject({
      kind: "logic",
      reduced: true,
      target: { dialect: "postgres" },
    });
    expect(finding.setup.length).toBeLessThanOrEqual(5);
    expect(stdout + stderr).not.toContain(PASSWORD);
    expect(await scratch(`wrong_${type}`)).toEqual([]);

    await Bun.write(out, JSON.stringify(finding));
    expect((await norec(["replay", out, "--target", url])).status).toBe(1);
    expect((await norec(["replay", out, "--target", server.url])).status).toBe(0);
    const printed = Bun.spawnSync(["psql", "-XqAt", "-v", "ON_ERROR_STOP=1", url], {
      stdin: Buffer.from(finding.script),
    });
    expect(printed.stdout.toString()).toBe(
      `${finding.optimized.result}\n${finding.reference.result}\n`,
    );
  },
  SLOW,
);

test(
  "a backend that dies is a crash finding, reduced to the statement that did it",
  async () => {
    const url = await databaseWith(
      "crashing",
      `CREATE FUNCTION public.die() RETURNS event_trigger SECURITY DEFINER LANGUAGE plpgsql AS $$ BEGIN
         EXECUTE format('COPY (SELECT WHERE false) TO PROGRAM ''kill -s SEGV %s''', pg_backend_pid());
       END $$;
       CREATE EVENT TRIGGER die ON ddl_command_end WHEN TAG IN ('CREATE INDEX') EXECUTE FUNCTION public.die()`,
    );
    const { status, finding } = await firstFinding(["--target", url], () => true);
    expect(status).toBe(1);
    expect(finding).toMatchObject({ kind: "crash", error: { code: "connection-lost" } });
    expect(finding.statement).toStartWith("CREATE INDEX");
    expect(finding.setup).toEqual([expect.stringMatching(/^CREATE TABLE/)]);
    await server.ready();
    expect(await scratch("crashing")).toEqual([]);
  },
  SLOW,
);

test(
  "a role that can only read finds a wrong result in an existing schema with odd names and types",
  async () => {
    const [schema, table] = [`"Shop's ""data"""`, `"Order $1; --"`];
    const url = await databaseWith(
      "shop",
      `CREATE SCHEMA ${schema}; SET search_path = ${schema};
       CREATE TYPE mood AS ENUM ('calm'); CREATE DOMAIN amount AS int;
       CREATE TABLE ${table}("select" int PRIMARY KEY, "größe" amount, "a""b" text, p point, m mood, j json, d date);
       INSERT INTO ${table} SELECT n, n % 7, 'it''s \\ ' || n, '(1,1)', 'calm', '{}', '2000-01-01'::date + n
         FROM generate_series(1, 40) n;
       CREATE TABLE shapes(p point); CREATE TABLE secret(n int); CREATE VIEW dice AS SELECT random();
       CREATE USER reader PASSWORD '${PASSWORD}'; ALTER ROLE reader SET enable_seqscan = off;
       REVOKE TEMPORARY ON DATABASE shop FROM PUBLIC;
       GRANT USAGE ON SCHEMA ${schema} TO reader; GRANT SELECT ON ${table}, shapes, dice TO reader`,
    );
    const args = ["--target", url.replace("tester", "reader"), "--existing", `Shop's "data"`];
    const summary = join(scratchFolder(), "summary.json");
    const clean = await norec([
      "run",
      ...args,
      "--databases",
      "4",
      "--seed",
      "1",
      "--workers",
      "1",
      "--summary",
      summary,
    ]);
    expect(clean).toMatchObject({ status: 0, stdout: "" });
    const { rejected, statements, checks } = await Bun.file(summary).json();
    expect(checks).toBeGreaterThan(200);
    expect(rejected / statements).toBeLessThan(0.1);

    await server.query(wrongCommutator("int4", "<", ">="), "shop");
    const { finding } = await firstFinding(args, () => true);
    expect(finding).toMatchObject({ kind: "logic", setup: [], needsDatabase: `Shop's "data"` });
    expect(finding.optimized.sql).toContain(`${schema}.${table}`);
    expect(await scratch("shop")).toEqual([]);

    const missing = await norec(["run", ...args.slice(0, 3), "nowhere"]);
    expect(missing).toMatchObject({
      status: 3,
      stderr: expect.stringContaining('no schema "nowhere"'),
    });
  },
  SLOW,
);

test("notices stay off standard output", async () => {
  const file = join(scratchFolder(), "norec.toml");
  await Bun.write(
    file,
    `[[targets]]\nurl = "${server.url}"\nsetup = "DO $$ BEGIN RAISE WARNING 'hello'; END $$"\n`,
  );
  expect(await norec(["run", file, "--databases", "1", "--seed", "1"])).toMatchObject({
    status: 0,
    stdout: "",
  });
}, 30_000);
