import { expect, setDefaultTimeout, test } from "bun:test";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { $ } from "bun";
import { ENDLESS_ROWS, run, startRun, until } from "../support/campaign.ts";
import { FAULTY_SQLITE, fault } from "../support/faulty-sqlite.ts";
import { BINARY, parseLines, scratchFolder } from "../support/norec.ts";

setDefaultTimeout(60_000);

const LIBRARY = ["--library", FAULTY_SQLITE];
const SMALL = "[sizes]\nrounds = 3\nlarge_rows = 20";
const QUERY = " BETWEEN ";

test("a segfault becomes a reduced finding, and the run goes on", async () => {
  const { status, findings, summary } = await run([...LIBRARY, "--databases", "3"], {
    ...fault("segfault", QUERY),
    toml: SMALL,
  });
  expect(status).toBe(1);
  expect(findings[0]).toMatchObject({ kind: "crash", reduced: true, error: { code: "SIGSEGV" } });
  expect(findings[0].statement).toContain(QUERY);
  expect(findings[0].setup.length).toBeLessThan(4);
  expect(summary).toMatchObject({ databases: 3, flaky: 0, untriaged: 0 });
  expect(summary.checks).toBeGreaterThan(0);
});

test("a failed assertion is named, and leaves no core file", async () => {
  const folder = scratchFolder();
  const script =
    'ulimit -c "$(ulimit -Hc)"; exec "$0" run --library "$1" --databases 1 --workers 1';
  const { env } = fault("assertion", "integrity_check");
  const { stdout } = await $`sh -c ${script} ${BINARY} ${FAULTY_SQLITE}`
    .cwd(folder)
    .env(env)
    .nothrow()
    .quiet();
  const [finding] = parseLines(stdout.toString());
  expect(finding).toMatchObject({ kind: "crash", setup: [], error: { code: "SIGABRT" } });
  expect(finding.error.message).toContain("sql == 0");
  expect(readdirSync(folder)).toEqual([]);
});

test("an endless query becomes a reduced finding, and the run goes on", async () => {
  const options = { ...fault("hang", "VACUUM"), toml: `statement_timeout = "500ms"\n${SMALL}` };
  const { child, done, text } = startRun(
    [...LIBRARY, "--duration", "1h", "--trace", "trace"],
    options,
  );
  await until(() => /VACUUM.*\n-- .*SELECT/s.test(text("trace")));
  child.kill("SIGTERM");
  const { status, findings, summary } = await done;
  expect(status).toBe(1);
  expect(findings[0]).toMatchObject({
    kind: "hang",
    reduced: true,
    setup: [],
    statement: "VACUUM",
  });
  expect(summary.checks).toBeGreaterThan(0);
});

test("a hang that was seen twice is reported even if the run ends before its reduction", async () => {
  const { env, strikes } = fault("hang", "integrity_check");
  const { child, done } = startRun([...LIBRARY, "--duration", "1h", "--statement-timeout", "2s"], {
    env,
  });
  await until(() => strikes() >= 3);
  child.kill("SIGTERM");
  const { status, findings } = await done;
  expect(status).toBe(1);
  expect(findings).toMatchObject([{ kind: "hang", reduced: false, seed: "test/db0" }]);
  expect(findings[0].setup.join()).toContain("CREATE");
});

test("a hang that the end of the run leaves unconfirmed is counted, with its seed", async () => {
  const { env, strikes } = fault("hang", "integrity_check");
  const { child, done } = startRun([...LIBRARY, "--duration", "1h", "--statement-timeout", "1s"], {
    env,
  });
  await until(() => strikes() >= 1);
  child.kill("SIGTERM");
  const { summary, stderr } = await done;
  expect(summary).toMatchObject({ findings: 0, untriaged: 1 });
  expect(stderr).toContain('"seed":"test/db0","msg":"a hang was seen but could not be confirmed');
});

test("the deadline ends a statement that never does, and says so", async () => {
  const { env } = fault("hang", "integrity_check");
  const { status, stderr } = await run(
    [...LIBRARY, "--duration", "3s", "--statement-timeout", "1h"],
    { env },
  );
  expect(status).toBe(3);
  expect(parseLines(stderr)).toContainEqual(
    expect.objectContaining({ seed: "test/db0", msg: expect.stringContaining("hang") }),
  );
});

test("a crash that does not come back is kept apart with its whole script", async () => {
  const options = { ...fault("segfault", "integrity_check", 1), toml: SMALL };
  const { status, summary, text } = await run(
    [...LIBRARY, "--databases", "2", "--out", "out.jsonl"],
    options,
  );
  expect([status, text("out.jsonl")]).toEqual([0, ""]);
  expect(summary).toMatchObject({ flaky: 1, databases: 2 });
  const [flaky] = parseLines(text("out.jsonl.flaky"));
  expect(flaky).toMatchObject({ kind: "crash", flaky: true, seed: "test/db0" });
  expect(flaky.script).toMatch(/CREATE .*integrity_check/s);
});

test("a server's crash is found although it takes the earlier answers of its batch along", async () => {
  const plugin = join(scratchFolder(), "server.ts");
  await Bun.write(
    plugin,
    `export default ({ dialects: { sqlite } }) => ({
      ...sqlite,
      inProcess: false,
      async connect(target, options) {
        const session = await sqlite.connect(target, options);
        let lost = false;
        return {
          engine: session.engine,
          close: () => session.close(),
          reset: () => ((lost = false), session.reset()),
          async run(statements) {
            lost ||= statements.some((sql) => /^SELECT count.* FROM t\\d+ WHERE .* GLOB /.test(sql));
            const crash = { failure: "crash", code: "lost", message: "the connection ended" };
            return lost ? statements.map(() => crash) : session.run(statements);
          },
        };
      },
    });`,
  );
  const flags = ["--databases", "8", "--oracle", "where", "--disable", "view"];
  const { findings, summary } = await run(flags, { toml: `plugins = ["${plugin}"]` });
  const crashes = findings.filter(({ kind }) => kind === "crash");
  expect(crashes.length).toBeGreaterThan(0);
  for (const crash of crashes)
    expect(crash).toMatchObject({ reduced: true, statement: expect.stringContaining(" GLOB ") });
  expect(summary).toMatchObject({ flaky: 0, databases: 8 });
});

test("an unexpected error is a finding, unless the campaign expects it", async () => {
  const { env } = fault("corrupt", QUERY);
  const { findings } = await run([...LIBRARY, "--databases", "2"], { env, toml: SMALL });
  expect(findings[0]).toMatchObject({
    kind: "error",
    reduced: true,
    error: { code: "SQLITE_CORRUPT" },
  });
  const excused = await run([...LIBRARY, "--databases", "2"], {
    env,
    toml: `expected_errors = "malformed"\n${SMALL}`,
  });
  expect(excused.status).toBe(0);
  expect(excused.summary.skipped).toBeGreaterThan(0);
});

test("a failed integrity check is a finding", async () => {
  const { findings } = await run(
    [...LIBRARY, "--databases", "1"],
    fault("integrity", "integrity_check"),
  );
  expect(findings).toMatchObject([
    { kind: "error", oracle: "integrity", error: { message: "row 1 missing from index i0" } },
  ]);
});

test("a crash during a reduction does not lose the case", async () => {
  const { env, strikes } = fault("corrupt-then-segfault", "integrity_check", 2);
  const { findings, summary } = await run([...LIBRARY, "--databases", "1"], { env });
  expect(strikes()).toBe(2);
  expect(findings).toMatchObject([
    { kind: "error", reduced: true, error: { code: "SQLITE_CORRUPT" } },
  ]);
  expect(summary).toMatchObject({ databases: 1, duplicates: 0 });
});

test("an endless query in the setup is a finding", async () => {
  const statement = `${ENDLESS_ROWS} SELECT max(n) FROM r`;
  const { findings } = await run(["--databases", "1", "--statement-timeout", "300ms"], {
    toml: `setup = "${statement}"`,
  });
  expect(findings).toMatchObject([{ kind: "hang", statement }]);
});

test("an endless result in the setup is cut off", async () => {
  const toml = `max_rows = 5000\nsetup = "${ENDLESS_ROWS} SELECT n FROM r"\n${SMALL}`;
  const { status, summary } = await run(["--databases", "2"], { toml });
  expect(status).toBe(0);
  expect(summary.checks).toBeGreaterThan(0);
});
