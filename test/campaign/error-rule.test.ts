/**
 * Generated SQL may cause only the errors that its dialect lists, and only some of those on one
 * side of a pair.
 */

import { expect, setDefaultTimeout, test } from "bun:test";
import { join } from "node:path";
import { alteredSqlite } from "../support/altered-sqlite.ts";
import { run } from "../support/campaign.ts";
import { FAULTY_SQLITE, fault } from "../support/faulty-sqlite.ts";
import { saved } from "../support/findings.ts";
import { norec, parseLines } from "../support/norec.ts";

setDefaultTimeout(60_000);

const SMALL = "[sizes]\nrounds = 3\nlarge_rows = 20";
const BRIEF = ["--databases", "3", "--oracle", "where"];
const FAULTY = ["--library", FAULTY_SQLITE];

function refusing(sql, message, unless = undefined) {
  const env = { ...fault("refuse", sql).env, FAULT_TEXT: message };
  return { env: unless ? { ...env, FAULT_UNLESS: unless } : env, toml: SMALL };
}

async function replayed(stdout, env) {
  const replay = await norec(["replay", "--all", ...FAULTY], { stdin: stdout, env });
  return parseLines(replay.stdout)[0].replay[0].status;
}

const HEALTHY = fault("none", "nothing").env;

test("an unlisted error of a setup statement is a finding, which replays", async () => {
  const options = refusing("integrity_check", "the moon is full");
  const { status, findings, stdout } = await run([...FAULTY, ...BRIEF], options);
  expect(status).toBe(1);
  expect(findings).toMatchObject([
    { kind: "error", reduced: true, setup: [], error: { code: "1", message: "the moon is full" } },
  ]);
  expect(await replayed(stdout, options.env)).toBe("reproduces");
  expect(await replayed(stdout, HEALTHY)).toBe("fixed");
});

test("an error on one side is reduced with the other side still succeeding, and replays so", async () => {
  const options = refusing(" BETWEEN ", "no such column: c0", "coalesce(sum(");
  const flags = [...BRIEF.with(1, "10"), "--duplicates", "repeats.jsonl"];
  const { stdout, text } = await run([...FAULTY, ...flags], options);
  // A statement of the setup may be the first to meet the fault.
  const finding = parseLines(stdout + text("repeats.jsonl")).find(({ counterpart }) => counterpart);
  expect(finding).toMatchObject({ kind: "error", reduced: true });
  expect(finding.script).toContain(`${finding.counterpart}; -- succeeds`);
  const line = JSON.stringify(finding);
  expect(await replayed(line, options.env)).toBe("reproduces");
  expect(await replayed(line, HEALTHY)).toBe("fixed");
  expect(await replayed(line, refusing(" BETWEEN ", "no such column: c0").env)).toBe("untested");
});

test("an error on both sides is not reduced to a statement that deserves it", async () => {
  const options = refusing("t0.c0 < ", "no such column: t0.c0");
  const flags = ["--databases", "25", "--oracle", "where"];
  const { stdout } = await run([...FAULTY, ...flags], options);
  const replay = await norec(["replay", "--all", ...FAULTY], { stdin: stdout, env: HEALTHY });
  // The library also has bugs of its own.
  const refused = parseLines(replay.stdout).filter(({ error }) =>
    error?.message.startsWith("no such column"),
  );
  expect(refused.length).toBeGreaterThan(0);
  for (const { replay: verdicts } of refused)
    expect(verdicts[0].detail).toBe("the statement succeeds");
});

test("an error that depends on values is no finding on one side, and is counted with an example", async () => {
  const options = refusing(" BETWEEN ", "integer overflow", "coalesce(sum(");
  const { status, summary } = await run([...FAULTY, ...BRIEF], options);
  expect(status).toBe(0);
  expect(summary.rejections).toContainEqual({
    code: "1",
    reason: expect.stringContaining("overflows"),
    count: expect.any(Number),
    example: { statement: expect.stringContaining(" BETWEEN "), message: "integer overflow" },
  });
  expect(summary.rejections.reduce((sum, { count }) => sum + count, 0)).toBe(summary.rejected);
});

test("an error that only the setup may get is a finding in a query, unless the campaign expects it", async () => {
  const options = refusing(" BETWEEN ", "no such index: i0");
  expect((await run([...FAULTY, ...BRIEF], options)).status).toBe(1);
  const toml = `expected_errors = "no such index"\n${SMALL}`;
  expect((await run([...FAULTY, ...BRIEF], { ...options, toml })).status).toBe(0);
});

test("a user's SQL may be refused for any reason", async () => {
  const stdin = "CREATE TABLE t(a); SELEKT 1; SELECT * FROM t WHERE b; SELECT * FROM t WHERE a";
  expect(await norec(["check"], { stdin })).toMatchObject({ status: 0, stdout: "" });
});

test("a plugin with a driver of its own is held to no list that it has merely inherited", async () => {
  const alter = (sql) =>
    sql.includes(" BETWEEN ") ? { failure: "rejected", code: "own", message: "no" } : undefined;
  const inherited = await run(BRIEF, { toml: alteredSqlite(alter, { ownList: false }) + SMALL });
  expect(inherited.status).toBe(0);
  expect(inherited.summary.rejections.map(({ code }) => code)).toContain("own");
  expect((await run(BRIEF, { toml: alteredSqlite(alter) + SMALL })).status).toBe(1);
});

test("a slow reference is no hang in check", async () => {
  const slowReference = (sql) =>
    sql.includes("coalesce(sum(") ? { failure: "hang", code: "timeout", message: "" } : undefined;
  const campaign = saved(alteredSqlite(slowReference), "slow.toml");
  const stdin = "CREATE TABLE k(id); SELECT id FROM k WHERE id = 5;";
  const { status, stdout, stderr } = await norec(["check", "--campaign", campaign], { stdin });
  expect([status, stdout]).toEqual([0, ""]);
  expect(stderr).toContain("passed in part: a reference query ran past its time limit");
});

test("in a run a slow reference is no hang, but a query that is slow as well is", async () => {
  const slowReference = (sql) =>
    /coalesce\(sum\(.* BETWEEN /.test(sql)
      ? { failure: "hang", code: "timeout", message: "" }
      : undefined;
  const args = [...BRIEF, "--out", "out"];
  const { status, summary, folder } = await run(args, {
    toml: alteredSqlite(slowReference) + SMALL,
  });
  expect(summary).toMatchObject({ findings: 0, flaky: 0, untriaged: 0 });
  expect([status, await Bun.file(join(folder, "out.flaky")).exists()]).toEqual([0, false]);

  const slowBoth = (sql) =>
    /^SELECT .* BETWEEN /.test(sql) ? { failure: "hang", code: "timeout", message: "" } : undefined;
  const { findings } = await run(BRIEF, { toml: alteredSqlite(slowBoth) + SMALL });
  expect(findings[0].kind).toBe("hang");
  expect(findings[0].statement).not.toContain("coalesce(sum(");
});
