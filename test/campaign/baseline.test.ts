import { expect, setDefaultTimeout, test } from "bun:test";
import { join } from "node:path";
import { run } from "../support/campaign.ts";
import { jsonl, saved } from "../support/findings.ts";
import { norec, parseLines } from "../support/norec.ts";
import { oldSqlite } from "../support/old-sqlite.ts";

setDefaultTimeout(120_000);

const [OLD, NEW] = [await oldSqlite("3.29.0"), await oldSqlite("3.50.2")];
// The old window functions read and write out of bounds, with other effects in each run.
const SHORT = ["--disable", "window", "--databases", "25"];
const GLOB =
  "CREATE TABLE t0(c0 UNIQUE); INSERT INTO t0 VALUES (-1); SELECT * FROM t0 WHERE c0 GLOB '-*';";
const check = (stdin, library, baseline) =>
  norec(["check", "--library", library, "--baseline", baseline], { stdin });

test("an engine with itself as the baseline has only shared bugs", async () => {
  const { status, stdout, summary } = await run([...SHORT, "--library", OLD], {
    toml: `baseline = "${OLD}"`,
  });
  expect([status, stdout, summary.fixes]).toEqual([0, "", 0]);
  expect(summary.shared).toBeGreaterThan(0);
});

test("every finding against a baseline is one that the baseline does not have", async () => {
  const { findings } = await run([...SHORT, "--library", OLD, "--baseline", NEW]);
  expect(findings.length).toBeGreaterThan(0);
  const replayed = await norec(["replay", "--library", NEW], { stdin: jsonl(...findings) });
  expect([replayed.status, replayed.stdout]).toEqual([0, ""]);
});

test("check reports a regression, counts a shared bug and passes a fix", async () => {
  expect((await check(GLOB, OLD, NEW)).status).toBe(1);
  expect(await check(GLOB, OLD, OLD)).toMatchObject({
    status: 0,
    stdout: "",
    stderr: expect.stringContaining("1 shared"),
  });
  expect(await check(GLOB, NEW, OLD)).toMatchObject({ status: 0, stdout: "" });
});

test("a result that is the same on both sides of every pair shows against the baseline, and replays", async () => {
  const script =
    "CREATE TABLE t0(c0); INSERT INTO t0 VALUES (2); SELECT c0, instr(sqlite_version(), '29') FROM t0;";
  expect((await norec(["check", "--library", OLD], { stdin: script })).status).toBe(0);
  const { stdout } = await check(script, OLD, NEW);
  expect(parseLines(stdout)).toMatchObject([
    {
      oracle: "baseline",
      baseline: { version: "3.50.2" },
      script: expect.stringContaining("-- sqlite 3.50.2 gives: "),
    },
  ]);
  const replay = async (library) =>
    (await norec(["replay", "--library", library], { stdin: stdout })).status;
  expect([await replay(OLD), await replay(NEW)]).toEqual([1, 0]);
});

test("a baseline that is not there is bad usage", async () => {
  const { status, stderr } = await run(["--baseline", "missing.so"]);
  expect([status, stderr]).toEqual([2, expect.stringMatching(/--baseline.*missing\.so/)]);
});

test("known findings are recognised without their signatures and their blame", async () => {
  const flags = [...SHORT, "--library", OLD, "--databases", "70", "--oracle", "where"];
  const { findings } = await run(flags);
  const blamed = findings.filter(
    ({ kind, cause, blame }) => kind === "logic" && blame.includes(cause[1]),
  );
  expect(blamed.length).toBeGreaterThan(0);
  const foreign = findings.map((one, at) =>
    one.kind === "logic"
      ? { ...one, signature: `other-${at}`, blame: [], cause: [one.cause[0]] }
      : one,
  );
  const again = await run([...flags, "--known", saved(jsonl(...foreign))]);
  expect([again.status, again.stdout]).toEqual([0, ""]);
});

test("a known finding that another release has reduced less is reduced again", async () => {
  const flags = [...SHORT, "--library", OLD, "--databases", "130", "--oracle", "where"];
  const { findings } = await run(flags);
  const isWrongResult = ({ kind }) => kind === "logic";
  const bloated = (signatureRules) =>
    findings.map((one, at) => {
      const features = [...one.features, "recursive-cte", "upsert", "derived", "affinity"];
      return isWrongResult(one)
        ? { ...one, signature: `other-${at}`, features, signatureRules }
        : one;
    });
  const reported = async (known) =>
    (await run([...flags, "--known", saved(jsonl(...known))])).findings.length;
  const atTheirWord = await reported(bloated(findings[0].signatureRules));
  expect(await reported(bloated(undefined))).toBeLessThan(atTheirWord / 2);
});

test("findings of format 1 are still known", async () => {
  const known = join(import.meta.dir, "../fixtures/format-1/findings.jsonl");
  const { summary, findings } = await run([
    ...SHORT.with(-1, "50"),
    "--library",
    OLD,
    "--known",
    known,
  ]);
  expect(summary.known).toBeGreaterThan(0);
  expect(findings.map(({ cause }) => cause.join(" "))).not.toContain("logic index like");
});
