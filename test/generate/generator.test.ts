import { expect, test } from "bun:test";
import fc from "fast-check";
import { trigger } from "../../src/dialects/sqlite/triggers.ts";
import { drawFeatures } from "../../src/generate/feature-mix.ts";
import { featuresOf } from "../../src/generate/features.ts";
import { formatSeed, parseSeed } from "../../src/generate/seed.ts";
import { ORACLES } from "../../src/oracles/index.ts";
import { print } from "../../src/sql/print.ts";
import {
  ambiguitiesDuring,
  builderFor,
  exploreOne,
  sqliteConnection,
} from "../support/generation.ts";
import { oldSqlite } from "../support/old-sqlite.ts";
import { table } from "../support/trees.ts";

const embedded = await sqliteConnection();
const old = await sqliteConnection(await oldSqlite("3.29.0"));

async function exploreMany(connection, count, settings) {
  const runs = [];
  for (let number = 0; number < count; number++)
    runs.push(await exploreOne(connection, number, settings));
  const total = (name) => runs.reduce((sum, { counters }) => sum + counters[name], 0);
  return { sql: runs.flatMap(({ sent }) => sent).join("\n"), total };
}

test("no oracle is ever given an ambiguous query", async () => {
  const { problems, used } = await ambiguitiesDuring(() => exploreMany(embedded, 80));
  expect(problems.slice(0, 3)).toEqual([]);
  expect(used.size).toBe(ORACLES.filter(({ probe }) => !probe).length);
});

test("SQLite accepts the statements, and half of the checks are informative", async () => {
  const { total, sql } = await exploreMany(embedded, 120);
  expect(total("rejected") / total("statements")).toBeLessThan(0.02);
  expect(total("informative") / total("checks")).toBeGreaterThan(0.5);
  const expected = [
    "WITHOUT ROWID",
    "STRICT",
    "fts5",
    "rtree",
    "TRIGGER",
    "FULL JOIN",
    "EXCEPT",
    " OVER (",
    "EXISTS",
    "sqlite_stat1",
  ];
  expect(expected.filter((syntax) => !sql.includes(syntax))).toEqual([]);
  const shapes = [
    /CROSS JOIN \w+ ON /,
    /\) (?:NOT )?IN \(\(/,
    /\) BETWEEN \(/,
    /HAVING (?:NOT )?EXISTS/,
    /(?:count|min|max)\(\(SELECT /,
    /_60 INT DEFAULT 0/,
    /\) = \(SELECT /,
    /INSERT OR ABORT .* ON CONFLICT \(.* DO UPDATE/,
    /UPDATE OR ABORT t\d+_view /,
  ];
  expect(shapes.filter((shape) => !shape.test(sql))).toEqual([]);
});

test("an old release gets only the syntax that it has", async () => {
  const { total, sql } = await exploreMany(old, 40);
  expect(total("rejected") / total("statements")).toBeLessThan(0.02);
  expect(sql).not.toMatch(/RIGHT JOIN|FULL JOIN|\bSTRICT|MATERIALIZED|FILTER \(|NULLS FIRST|iif\(/);
});

test("a feature that is switched off is never generated", async () => {
  const disable = [
    "like",
    "like-escape",
    "left-join",
    "right-join",
    "full-join",
    "window",
    "trigger",
    "or",
    "row-value",
  ];
  const { sql, total } = await exploreMany(embedded, 60, { disable });
  expect(total("checks")).toBeGreaterThan(10_000);
  expect(
    sql
      .split("\n")
      .find((line) =>
        / LIKE | GLOB |(LEFT|RIGHT|FULL) JOIN| OVER |TRIGGER|(?<!INSERT|UPDATE) OR /.test(line),
      ),
  ).toBeUndefined();
});

test("a TEMP trigger writes to no table that could be dropped before its own", () => {
  const tables = ["t0", "t1", "t2"].map((name) => table(name, {}));
  const written = new Set();
  for (let seed = 0; seed < 300; seed++) {
    const builder = builderFor(embedded.grammar, seed);
    for (const one of tables) builder.catalog.record(one);
    const sql = trigger(builder, builder.catalog.tables.get("t0")).map(print).join("\n");
    const body = /TEMP TRIGGER .* BEGIN (.*)END/.exec(sql)?.[1];
    for (const name of body?.match(/\bt\d\b/g) ?? []) written.add(name);
  }
  expect([...written]).toEqual(["t0"]);
});

test("a database's number alone decides its SQL", async () => {
  const [first, other, again] = [
    await exploreOne(embedded, 5),
    await exploreOne(embedded, 6),
    await exploreOne(embedded, 5),
  ];
  expect(again.sent).toEqual(first.sent);
  expect(other.sent).not.toEqual(first.sent);
});

test("the oracle that a seed favours gets more of the effort", async () => {
  const share = async (favour) => {
    let own = 0;
    let all = 0;
    for (let number = 0; number < 15; number++) {
      const { efforts } = await exploreOne(embedded, { number, favour });
      own += efforts.partition ?? 0;
      for (const effort of Object.values(efforts)) all += effort;
    }
    return own / all;
  };
  expect(await share("partition")).toBeGreaterThan(4 * (await share(undefined)));
});

test("a database's seed survives being written, and steering changes only the features that it names", () => {
  const features = featuresOf(embedded.grammar);
  const seeds = fc.record({
    campaign: fc.string(),
    number: fc.nat(),
    mix: fc.option(fc.nat(), { nil: undefined }),
    favour: fc.constantFrom(undefined, ...ORACLES.map(({ name }) => name)),
    avoid: fc.subarray(
      features.map(({ name }) => name),
      { maxLength: 4 },
    ),
  });
  const holds = (seed) => {
    expect(parseSeed(formatSeed(seed))).toEqual(seed);
    const plain = [...drawFeatures(features, { ...seed, avoid: [] }, [])];
    expect([...drawFeatures(features, seed, [])]).toEqual(
      plain.filter(([name]) => !seed.avoid.includes(name)),
    );
  };
  fc.assert(fc.property(seeds, holds), { seed: 5 });
  expect(parseSeed("nightly")).toBeUndefined();
});
