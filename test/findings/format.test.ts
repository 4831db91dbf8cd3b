import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import Ajv from "ajv";
import { $ } from "bun";
import { loadCampaign } from "../../src/campaign/config/load.ts";
import { saved, withVariants } from "../support/findings.ts";
import { BINARY, norec, parseLines } from "../support/norec.ts";
import { oldSqlite } from "../support/old-sqlite.ts";

const OLD = await oldSqlite("3.29.0");
const FIXTURES = join(import.meta.dir, "../fixtures/format-1");
const FINDINGS = join(FIXTURES, "findings.jsonl");

const page = (name) => readFileSync(join(import.meta.dir, "../../docs", name), "utf8");
const schema = (name) => JSON.parse(page(`schemas/${name}.json`));

function complaints(name, value) {
  const validate = new Ajv().compile(schema(name));
  return validate(value) ? [] : validate.errors;
}

test.each(["campaign", "finding", "summary"])(
  "docs/schemas has what norec schema %s prints",
  async (name) => {
    expect(page(`schemas/${name}.json`)).toBe((await norec(["schema", name])).stdout);
  },
);

test("the manual names every key and field", () => {
  const { properties } = schema("campaign");
  const keys = Object.keys({
    ...properties,
    ...properties.sizes.properties,
    ...properties.targets.items.properties,
  });
  expect(keys.filter((key) => !new RegExp(`\`\\[*${key}\\]*\``).test(page("campaign.md")))).toEqual(
    [],
  );
  const fields = Object.keys(schema("finding").properties);
  expect(fields.filter((field) => !page("findings.md").includes(`\`${field}\``))).toEqual([]);
});

test("every line of a real run, and its summary, fit the published schemas", async () => {
  const summary = saved("");
  const run = await norec([
    "run",
    "--library",
    OLD,
    "--workers",
    "1",
    "--duration",
    "6s",
    "--summary",
    summary,
  ]);
  const findings = parseLines(run.stdout);
  expect(findings.length).toBeGreaterThan(0);
  expect(findings.flatMap((finding) => complaints("finding", finding))).toEqual([]);
  expect(complaints("finding", { ...findings[0], setup: "text" })).not.toEqual([]);
  expect(complaints("summary", await Bun.file(summary).json())).toEqual([]);
}, 30_000);

test("a campaign of format 1 opens", async () => {
  const file = join(FIXTURES, "campaign.toml");
  process.env.NOREC_FIXTURE_LIBRARY = OLD;
  expect(complaints("campaign", Bun.TOML.parse(readFileSync(file, "utf8")))).toEqual([]);
  expect(await loadCampaign(file)).toMatchObject({
    durationMs: 5_400_000,
    databases: 1000,
    shard: { index: 1, count: 4 },
    disable: ["rtree"],
    known: [FINDINGS],
    limits: { statementMs: 2000, rows: 5000 },
    reduceMs: 20_000,
    sizes: { tables: 2, columns: 3, rows: 8, largeRows: 100, expressionDepth: 2, rounds: 10 },
    targets: [
      { dialect: "copy", library: OLD, expectedErrors: ["out of memory", "SQLITE_IOERR"] },
      { dialect: "postgres", url: "postgresql://norec:none@localhost/test", existing: "shop" },
    ],
  });
});

test("findings of format 1 open, and still reproduce on their engine", async () => {
  const findings = parseLines(readFileSync(FINDINGS, "utf8"));
  const merged = await norec([
    "merge",
    FINDINGS,
    join(FIXTURES, "summary.json"),
    "--summary",
    saved(""),
  ]);
  const bugs = parseLines(merged.stdout);
  expect(bugs.length).toBeLessThan(findings.length);
  expect(new Set(withVariants(bugs))).toEqual(new Set(findings));
  expect(parseLines((await norec(["replay", FINDINGS, "--library", OLD])).stdout)).toMatchObject(
    findings,
  );
}, 30_000);

const RECIPES = [...page("findings.md").matchAll(/```sh\n(.*?)\n```/gs)].map(
  ([, recipe]) => recipe,
);

test.each(RECIPES)("the recipe %p gives an answer", async (recipe) => {
  const env = { ...process.env, PATH: `${dirname(BINARY)}:${process.env.PATH}` };
  const answer = await $`bash -c ${recipe}`.cwd(FIXTURES).env(env).text();
  expect(answer.trim()).not.toMatch(/^(null|\{\})?$/);
});
