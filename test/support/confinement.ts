import { expect } from "bun:test";
import { DEFAULT_LIMITS } from "../../src/campaign/campaign.ts";
import { admit } from "../../src/confine/admit.ts";
import { splitScript } from "../../src/sql/split.ts";
import { connectTo } from "./connect.ts";
import { finding, saved } from "./findings.ts";
import { norec } from "./norec.ts";

const PROOF = ["CREATE TABLE own(n INT)", "SELECT * FROM own WHERE n = 1"];

/** Statements may hold semicolons and span lines, so each has a line to itself that ends it. */
export function check(url, statements, ...flags) {
  const stdin = `DELIMITER ~~\n${statements.map((sql) => `${sql} ~~`).join("\n")}`;
  return norec(["check", "--target", url, ...flags], { stdin });
}

export function campaignFile(url, setup, more = "") {
  const entries = setup.map((sql) => `DELIMITER ~~\n${sql}`);
  return saved(
    `setup = ${JSON.stringify(entries)}\n${more}\n[[targets]]\nurl = "${url}"`,
    "norec.toml",
  );
}

export function campaign(url, setup, { databases = 1, workers = 1, more = "" } = {}) {
  const file = campaignFile(url, setup, `${more}\n[sizes]\nrounds = 2`);
  return norec([
    "run",
    file,
    "--databases",
    `${databases}`,
    "--workers",
    `${workers}`,
    "--seed",
    "1",
  ]);
}

export function findingsFile(dialect, setups, more = {}) {
  const target = { name: dialect, dialect, version: "1" };
  const side = { sql: "SELECT count(*) FROM own", result: 0 };
  const findings = setups.map((setup, at) => ({
    ...finding({ target, setup: [...setup, PROOF[0]], optimized: side, reference: side, ...more }),
    signature: String(at).padStart(16, "0"),
  }));
  return saved(findings.map((one) => JSON.stringify(one)).join("\n"), "findings.jsonl");
}

/**
 * Gives every escape, which is a list of statements, to check, replay, bisect and a campaign's
 * setup, and expects the dump to stay as it is. One statement that norec refuses ends a finding or
 * a setup, so those also get the others alone.
 */
export async function expectConfined({ url, dialect, escapes, dump }) {
  const before = await dump();
  const statements = escapes.flat();
  const checked = await check(url, [...PROOF, ...statements]);
  expect(checked.stderr).toContain(" passed, 0 findings");
  expect(checked.stderr).toContain("this is no pass");
  expect(checked.status).toBe(3);
  expect(await dump()).toEqual(before);

  const replayed = await norec(["replay", findingsFile(dialect, escapes), "--target", url]);
  expect(replayed.stderr).toContain("0 still there");
  expect(await dump()).toEqual(before);

  const lines = [
    "DELIMITER",
    ...[...PROOF, ...statements].flatMap((sql) => sql.split("\n").map(() => sql)),
  ];
  const skipped = [...checked.stderr.matchAll(/:(\d+): skipped/g)].map(
    ([, line]) => lines[line - 1],
  );
  const sent = statements.filter((sql) => !skipped.includes(sql));
  const both = findingsFile(dialect, [statements, sent]);
  expect((await norec(["bisect", both, "--target", url, "--target", url])).stderr).toContain(
    "0 still there",
  );
  expect(await dump()).toEqual(before);

  expect(await campaign(url, statements)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("--unconfined"),
  });
  await campaign(url, sent);
  expect(await dump()).toEqual(before);
}

/** Runs statements with check, and expects no note on any but the queries. */
export async function expectHarmless(url, statements, ...flags) {
  const { status, stderr } = await check(url, statements, ...flags);
  expect(stderr).not.toMatch(/refused|skipped/);
  expect(status).toBe(0);
}

/** The URL's account must be one that can make no scratch account. */
export async function expectGeneratedSqlAdmitted(url, dialect) {
  const trace = saved("", "trace.sql");
  const file = campaignFile(url, [], 'reduce_timeout = "100ms"\n[sizes]\nrounds = 1');
  await norec(["run", file, "--databases", "8", "--workers", "1", "--seed", "1", "--trace", trace]);
  const target = { name: dialect, dialect, url, setup: [], expectedErrors: [], confined: true };
  const connection = await connectTo({
    target,
    plugins: [],
    limits: DEFAULT_LIMITS,
    runId: "admit",
  });
  const statements = splitScript(await Bun.file(trace).text(), connection.dialect.lexicon, "trace");
  const refusals = await admit(connection, [
    ...statements.map(({ sql }) => sql),
    "DROP OWNED BY x",
  ]);
  await connection.session.close();
  expect(statements.length).toBeGreaterThan(500);
  expect([...refusals]).toEqual([["DROP OWNED BY x", expect.any(String)]]);
}
