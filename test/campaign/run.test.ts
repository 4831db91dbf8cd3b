import { expect, setDefaultTimeout, test } from "bun:test";
import { join } from "node:path";
import { $ } from "bun";
import { run } from "../support/campaign.ts";
import { withVariants } from "../support/findings.ts";
import { norec, parseLines, scratchFolder } from "../support/norec.ts";
import { oldSqlite } from "../support/old-sqlite.ts";

setDefaultTimeout(120_000);

const OLD = await oldSqlite("3.29.0");
// Its window functions read and write out of bounds, with other effects in each run.
const ENGINE = ["--library", OLD, "--disable", "json,window"];
const CAMPAIGN = [...ENGINE, "--databases", "40", "--trace", "trace"];
const signaturesOf = (findings) => findings.map(({ signature }) => signature).sort();
/** Which case of a bug is its finding, and which are variants, depends on their order. */
const allCasesOf = ({ stdout, text }) => stdout + text("out.jsonl.variants");
const databasesIn = (trace) => trace.split(/^(?=-- \S+ test\/db)/m);

const whole = await run([...CAMPAIGN, "--out", "out.jsonl"]);

test("an old release has bugs whose scripts show them outside norec", async () => {
  expect(whole.status).toBe(1);
  expect(whole.text("out.jsonl")).toBe(whole.stdout);
  const client = join(scratchFolder(), "client");
  await $`${process.env.CC ?? "cc"} ${join(import.meta.dir, "../support/sqlite-client.c")} ${OLD} -o ${client}`;
  const logic = whole.findings.filter(({ kind }) => kind === "logic");
  expect(logic.length).toBeGreaterThan(0);
  for (const { script, comparison } of logic) {
    const results = (await $`${client} ${script}`.text()).split("--\n").slice(-2);
    const [optimized, reference] = results.map((rows) => rows.split("\n").slice(0, -1).sort());
    if (comparison === "rows") expect(optimized).not.toEqual(reference);
    else
      expect(comparison === "fetch" ? optimized.length : Number(optimized[0])).not.toBe(
        Number(reference[0]),
      );
  }
});

test("shards with any number of workers make the databases and findings of one whole run", async () => {
  const shards = await Promise.all(
    [0, 1].map((index) =>
      run([
        ...CAMPAIGN,
        "--shard",
        `${index}/2`,
        "--workers",
        String(index + 1),
        "--out",
        "out.jsonl",
      ]),
    ),
  );
  const all = databasesIn(whole.text("trace"));
  expect(all).toHaveLength(40);
  for (const [index, { text }] of shards.entries()) {
    expect(databasesIn(text("trace"))).toEqual(all.filter((_, number) => number % 2 === index));
  }
  const merged = await norec(["merge", "-"], {
    stdin: shards.map(allCasesOf).join(""),
  });
  expect(signaturesOf(withVariants(parseLines(merged.stdout)))).toEqual(
    signaturesOf(parseLines(allCasesOf(whole))),
  );
});

test("a finding's seed regenerates its database and the finding", async () => {
  const { seed, signature, script } = whole.findings.at(-1);
  const again = await run([...ENGINE, "--seed", seed, "--trace", "trace", "--out", "out.jsonl"]);
  expect(databasesIn(whole.text("trace"))).toContain(again.text("trace"));
  expect(parseLines(allCasesOf(again))).toContainEqual(
    expect.objectContaining({ seed, signature, script }),
  );
});

test("known findings are counted, but not reported", async () => {
  const { status, stdout, summary } = await run([
    ...CAMPAIGN,
    "--known",
    join(whole.folder, "out.jsonl"),
  ]);
  expect([status, stdout]).toEqual([0, ""]);
  expect(summary.known).toBeGreaterThanOrEqual(whole.findings.length);
});

test("two targets run side by side", async () => {
  const toml = `[[targets]]\nname = "old"\nlibrary = "${OLD}"\n[[targets]]\nname = "new"`;
  const { summary } = await run(["--databases", "3"], { toml });
  expect(summary.targets).toMatchObject([
    { name: "old", version: "3.29.0", databases: 3 },
    { name: "new", version: expect.not.stringContaining("3.29"), databases: 3 },
  ]);
  expect(summary.checks).toBe(summary.targets[0].checks + summary.targets[1].checks);
});

test("a setup that the engine refuses is bad usage", async () => {
  const { status, stderr } = await run(["--databases", "1"], { toml: 'setup = "SELEKT 1"' });
  expect(status).toBe(2);
  expect(stderr).toContain('refuses "SELEKT 1"');
});

test("a run that completes no check is not green", async () => {
  const { status, stderr } = await run(["--databases", "1"], {
    toml: 'setup = "PRAGMA query_only = ON"',
  });
  expect(status).toBe(3);
  expect(stderr).toContain("no check was completed");
});
