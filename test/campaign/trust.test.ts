/** No failure is lost, and no run is green that has not tested its target. */

import { expect, setDefaultTimeout, test } from "bun:test";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { alteredSqlite } from "../support/altered-sqlite.ts";
import { run, startRun, until } from "../support/campaign.ts";
import { FAULTY_SQLITE, fault } from "../support/faulty-sqlite.ts";
import { parseLines, scratchFolder } from "../support/norec.ts";

setDefaultTimeout(60_000);

const SMALL = "[sizes]\nrounds = 3\nlarge_rows = 20";

/** One bug is on every database and slow to triage. Another is on late ones only. */
function floodAndRareBug(sql) {
  if (sql === "PRAGMA integrity_check") {
    globalThis.floods = (globalThis.floods ?? 0) + 1;
    Bun.sleepSync(40);
    return { failure: "error", code: "flood", message: "again" };
  }
  if (globalThis.floods > 250 && sql.startsWith("DELETE"))
    return { failure: "error", code: "rare", message: "new" };
  return undefined;
}

test("past its share of time, triage still takes what is new and keeps the rest with its seed", async () => {
  const { child, done, text } = startRun(["--duration", "1h", "--out", "out"], {
    toml: alteredSqlite(floodAndRareBug) + SMALL,
  });
  await until(() => text("out").includes('"rare"'));
  child.kill("SIGTERM");
  const { findings, summary, stderr } = await done;
  expect(findings[0].error.code).toBe("flood");
  const kept = parseLines(text("out.untriaged"));
  expect(kept.length).toBeGreaterThan(0);
  expect(kept).toHaveLength(summary.untriaged);
  expect(summary.targets[0].untriagedSeeds).toEqual(kept.map(({ seed }) => seed));
  expect(stderr).toContain(`"seed":"${kept[0].seed}"`);
  expect(kept[0].script).toMatch(/CREATE .*(integrity_check|DELETE)/s);
  expect(summary.triageSeconds - 2).toBeLessThan(0.5 * summary.workSeconds);
});

test("what was postponed is triaged once there is time", async () => {
  const slow = (sql) => {
    if (sql !== "PRAGMA integrity_check") return undefined;
    Bun.sleepSync(100);
    return { failure: "error", code: "flood", message: "again" };
  };
  const toml = `steering = true\n${alteredSqlite(slow)}${SMALL}`;
  const { summary } = await run(["--databases", "16"], { toml });
  expect(summary).toMatchObject({ databases: 16, findings: 1, duplicates: 15, untriaged: 0 });
});

test("a panic is in the finding, and its place in the signature, but no process id", async () => {
  const crash = async (place) => {
    const words = `thread 'main' (%d) panicked at ${place}:\nindex out of bounds: the len is %d\n`;
    const env = { ...fault("abort", "integrity_check").env, FAULT_TEXT: words };
    return (await run(["--library", FAULTY_SQLITE, "--databases", "1"], { env })).findings[0];
  };
  const first = await crash("core/btree.rs:71:9");
  expect(first.error.message).toStartWith("panicked at btree.rs:71: index out of bounds");
  expect(first.error.lastWords).toContain("core/btree.rs:71:9");
  expect((await crash("/build/core/btree.rs:71:9")).signature).toBe(first.signature);
  expect((await crash("core/btree.rs:90:9")).signature).not.toBe(first.signature);
});

test("a run in which checks have stopped is not green", async () => {
  const noTables = (sql, _, resets) =>
    resets > 3 && /^CREATE (VIRTUAL )?TABLE/.test(sql)
      ? { failure: "rejected", code: "13", message: "database or disk is full" }
      : undefined;
  const { status, summary, stderr } = await run(["--databases", "10"], {
    toml: alteredSqlite(noTables) + SMALL,
  });
  expect([status, summary.checks > 0]).toEqual([3, true]);
  expect(stderr).toContain("checks have stopped: none on the last 7 databases");
});

test.each([
  [4, 3, "norec or a plugin failed on 1 of 4 databases; the log says how"],
  [12, 0, undefined],
])(
  "a plugin's fault on one of %d databases is counted and traced, and the status is %d",
  async (databases, expected, problem) => {
    const throwing = (sql, _, resets) => {
      if (resets === 2 && sql.startsWith("SELECT")) throw new Error(`broken by <${sql}>`);
    };
    const flags = ["--databases", String(databases), "--trace", "trace"];
    const { status, summary, stderr, text } = await run(flags, {
      toml: alteredSqlite(throwing) + SMALL,
    });
    expect([status, summary.ownFaults, summary.targets[0].problem]).toEqual([expected, 1, problem]);
    expect(text("trace").split("-- sqlite")[2]).toContain(/broken by <(.+?)>/.exec(stderr)[1]);
  },
);

test("a run in which most statements are rejected is not green", async () => {
  const mostQueries = (sql) =>
    /^(SELECT|WITH).*( WHERE |sum\()/.test(sql) && Bun.hash.crc32(sql) % 4 > 0
      ? { failure: "rejected", code: "7", message: "out of memory" }
      : undefined;
  const toml = `${alteredSqlite(mostQueries)}\n[sizes]\nrounds = 40`;
  const { status, summary } = await run(["--databases", "3", "--oracle", "where"], { toml });
  expect([status, summary.checks > 0]).toEqual([3, true]);
  expect(summary.targets[0].problem).toMatch(/most statements were rejected.*7: out of memory/);
});

test.each([
  ["--out", "missing/file", "cannot be written: there is no such file"],
  ["--flaky", "missing/file", "cannot be written"],
  ["--duplicates", ".", "cannot be written: it is a folder"],
  ["--summary", "kept/file", "cannot be written"],
])(
  "%s %s is refused before the run, which has then changed no file",
  async (flag, path, reason) => {
    const folder = scratchFolder();
    writeFileSync(join(folder, "kept"), "precious");
    const args = ["--duration", "1h", "--trace", "kept", flag, path];
    const { status, stderr, text } = await run(args, { folder });
    expect([status, text("kept")]).toEqual([2, "precious"]);
    expect(stderr.trim().split("\n")).toEqual([expect.stringContaining(reason)]);
  },
);
