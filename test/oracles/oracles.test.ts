import { describe, expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Random } from "../../src/generate/random.ts";
import { ORACLES } from "../../src/oracles/index.ts";
import { pivot } from "../../src/oracles/pivot.ts";
import { countByScan, fencedPair } from "../../src/oracles/rewrites.ts";
import { preparationOf, sqlOf } from "../../src/oracles/staging.ts";
import { judge } from "../../src/oracles/verdict.ts";
import { apply, COUNT_ROWS, derived, EQUALS, item, named } from "../../src/sql/build.ts";
import { Catalog } from "../../src/sql/catalog.ts";
import { print } from "../../src/sql/print.ts";
import { canonicalNames } from "../../src/triage/reduce/polish.ts";
import { ask, load } from "../../src/triage/trial.ts";
import { sqliteConnection } from "../support/generation.ts";
import { oldSqlite } from "../support/old-sqlite.ts";
import { call, index, query, ref, rows, table, value } from "../support/trees.ts";

const healthy = await sqliteConnection();
const faulty = await sqliteConnection(await oldSqlite("3.29.0"));

// SQLite 3.29.0 misses negative numbers when it turns GLOB into an index range.
const SETUP = [
  table("t0", {}, { type: "INT" }),
  rows("t0", [-1, 7], [-2, 8], [3, 9]),
  index("i0", "t0", [ref("c0")]),
];
const negative = call("$1 GLOB $2", "like", [ref("t0.c0"), value("'-*'")]);
const c1 = ref("t0.c1");
const filtered = (outputs, rest) => query(outputs, ["t0"], { where: negative, ...rest });
const max = call("max($1)", "min-max", [c1], { role: "aggregate", picksOperand: true });

function atPivot(expr, pinned) {
  const relations = [{ columns: [{ expr, values: [pinned] }], keys: [] }];
  const from = { sources: [named("t0")], scope: { relations } };
  return pivot.propose({ context: { random: new Random("") }, from, where: negative }).query;
}

const CHECKS = [
  ["where", "count", filtered([COUNT_ROWS]), 2],
  ["where", "fetch", filtered([]), 2],
  ["where", "rows", filtered([c1]), [["7"], ["8"]]],
  [
    "where",
    "rows",
    filtered([c1, COUNT_ROWS], { groupBy: [c1] }),
    [
      ["7", "1"],
      ["8", "1"],
    ],
  ],
  [
    "on",
    "rows",
    query(
      [c1],
      [
        named("t0", "a0"),
        {
          ...named("t0"),
          join: "left",
          on: apply({ text: "$1 AND a0.c0 = 3", feature: "and" }, [negative]),
        },
      ],
    ),
    [["7"], ["8"], ["NULL"], ["NULL"]],
  ],
  ["distinct", "fetch", filtered([ref("t0.c0")], { distinct: true }), 2],
  [
    "distinct",
    "rows",
    query([c1], ["t0"], { arms: [{ kind: "arm", operator: "EXCEPT", query: filtered([c1]) }] }),
    [["9"]],
  ],
  ["aggregate", "rows", filtered([max, COUNT_ROWS]), [["8", "2"]]],
  [
    "having",
    "fetch",
    query([COUNT_ROWS], ["t0"], { groupBy: [ref("t0.c0")], having: negative }),
    2,
  ],
  ["dml", "changes", { kind: "delete", table: "t0", where: negative }, 2],
  [
    "dml",
    "changes",
    { kind: "update", table: "t0", assignments: [item(value(0), "c1")], where: negative },
    2,
  ],
  [
    "limit",
    "rows",
    filtered([c1], { orderBy: [{ kind: "ordering", by: "c0", direction: "DESC" }], limit: 1 }),
    [["8"]],
  ],
  [
    "subquery",
    "count",
    query([COUNT_ROWS], [derived(filtered([c1]), "s0")], {
      where: apply(EQUALS, [ref("s0.c0"), value(7)]),
    }),
    1,
  ],
  ["twin", "rows", filtered([c1]), [["7"], ["8"]]],
  ["twin", "rows", { kind: "delete", table: "t0", where: negative }, [["3", "9"]]],
  ["steps", "rows", query([ref("s0.c0")], [derived(filtered([c1]), "s0")]), [["7"], ["8"]]],
  [
    "steps",
    "rows",
    { kind: "update", table: "t0", assignments: [item(value(0), "c1")], where: negative },
    [
      ["-1", "0"],
      ["-2", "0"],
      ["3", "9"],
    ],
  ],
  ["partition", "rows", filtered([c1]), [["7"], ["8"], ["9"]]],
  ["pivot", "count", atPivot(ref("t0.c1"), value(7)), 1],
];

function pairOf({ grammar }, name, comparison, statement, settings = undefined) {
  const oracle = ORACLES.find((one) => one.name === name);
  const check = { oracle, query: statement, comparison, settings };
  return sqlOf(
    oracle.translate(check, grammar.phrases, new Catalog(SETUP, grammar.typeSystem)),
    comparison,
  );
}

async function verdictOn(connection, ...check) {
  await load(connection, SETUP.map(print));
  return ask(connection, pairOf(connection, ...check));
}

describe.each(CHECKS)("%s, comparing %s (%#)", (name, comparison, statement, right) => {
  test("agrees on a healthy engine and leaves the data as it was", async () => {
    const kept = typeof right === "number" ? right : right.length;
    expect(await verdictOn(healthy, name, comparison, statement)).toEqual({
      status: "agree",
      kept,
    });
    expect((await healthy.session.run(["SELECT sum(c1) FROM t0"]))[0].rows).toEqual([[24n]]);
  });

  test("has the right answer on its reference side where the optimizer is wrong", async () => {
    expect(await verdictOn(faulty, name, comparison, statement)).toMatchObject({
      status: "differ",
      reference: right,
    });
  });
});

test("every oracle that needs no settings is tried above, and the manual shows its pair", () => {
  const manual = readFileSync(join(import.meta.dir, "../../docs/oracles.md"), "utf8").replace(
    /\s+/g,
    " ",
  );
  const plain = ORACLES.filter(({ name, probe }) => !probe && name !== "plan");
  for (const { name } of plain) {
    const pair = pairOf(healthy, ...CHECKS.find(([one]) => one === name).slice(0, 3));
    const rename = canonicalNames();
    rename("t0 c0 c1");
    const statements = [...preparationOf(pair), pair.optimized, pair.reference].map(rename);
    for (const sql of statements) expect(manual).toContain(sql);
  }
});

test("plan runs its reference under other settings, and takes them back", async () => {
  const settings = {
    off: ["PRAGMA case_sensitive_like = ON"],
    on: ["PRAGMA case_sensitive_like = OFF"],
  };
  const like = query([c1], ["t0"], {
    where: call("$1 LIKE $2", "like", [value("'a'"), value("'A'")]),
  });
  expect(await verdictOn(healthy, "plan", "rows", like, settings)).toMatchObject({
    status: "differ",
    reference: [],
  });
  expect((await healthy.session.run(["SELECT 'a' LIKE 'A'"]))[0].rows).toEqual([[1n]]);
});

test("the order of rows counts only where it is asked for", () => {
  const outcomes = [{ rows: [[1n], [2n]] }, { rows: [[2n], [1n]] }];
  expect(judge({ comparison: "rows" }, ["", ""], outcomes).status).toBe("agree");
  expect(judge({ comparison: "rows", ordered: true }, ["", ""], outcomes)).toEqual({
    status: "differ",
    inOrderOnly: true,
    optimized: [["2"], ["1"]],
    reference: [["1"], ["2"]],
  });
  const sorted = (outputs) => query(outputs, ["t0"], { orderBy: [{ kind: "ordering", by: "c0" }] });
  const isOrdered = (outputs) => pairOf(healthy, "twin", "rows", sorted(outputs)).ordered;
  expect([[c1], [ref("t0.c0")], [c1, c1]].map(isOrdered)).toEqual([true, false, false]);
});

test("a window function cannot be moved over the fence, where it would see the dropped rows", () => {
  const [where] = ORACLES;
  const rank = call("rank() OVER (ORDER BY $1)", "window", [c1], { role: "window" });
  expect(
    where.translate(
      { oracle: where, query: filtered([rank]), comparison: "rows" },
      healthy.grammar.phrases,
    ),
  ).toBeUndefined();
});

test("MIN keeps its column's collation on an engine without FILTER", async () => {
  const setup = [table("t0", { collate: "NOCASE", unique: true }), rows("t0", ["'a'"], ["'ABC'"])];
  const min = call("min($1)", "min-max", [ref("t0.c0")], { role: "aggregate", picksOperand: true });
  const oracle = ORACLES.find(({ name }) => name === "aggregate");
  const pair = oracle.translate(
    { oracle, query: query([min], ["t0"]) },
    faulty.grammar.phrases,
    new Catalog(setup),
  );
  await load(faulty, setup.map(print));
  expect((await faulty.session.run([print(pair.reference)]))[0].rows).toEqual([["a"]]);
});

describe("contents", () => {
  const compared = (left, right) =>
    judge(
      { comparison: "rows" },
      ["", ""],
      [left, right].map((cells) => ({ rows: cells.map((cell) => [cell]) })),
    ).status;

  test("are compared as multisets", () => {
    expect(compared([1n, 2n, 2n], [2n, 1n, 2n])).toBe("agree");
    expect(compared([1n, 2n, 2n], [1n, 1n, 2n])).toBe("differ");
    expect(compared([Uint8Array.of(1)], [Uint8Array.of(1)])).toBe("agree");
  });

  test.each([
    [1n, 1],
    [1n, "1"],
    ["a", Uint8Array.of(97)],
    ["NULL", null],
    [2n ** 53n, 2n ** 53n + 1n],
  ])("tell %p from %p", (left, right) => {
    expect(compared([left], [right])).toBe("differ");
  });
});

test("an expected error on either side skips the pair, and an unexpected one is a failure", () => {
  const [fine, refused, corrupt] = [
    { rows: [[1n]] },
    { failure: "rejected" },
    { failure: "error" },
  ];
  expect(judge({ comparison: "count" }, ["a", "b"], [refused, fine]).status).toBe("skipped");
  expect(judge({ comparison: "count" }, ["a", "b"], [fine, refused]).status).toBe("skipped");
  expect(judge({ comparison: "count" }, ["a", "b"], [refused, corrupt])).toMatchObject({
    status: "failed",
    sql: "b",
  });
});

describe("an error in a query's text", () => {
  const fine = { rows: [[1n]] };
  const refused = (allowed) => ({ failure: "rejected", listing: { allowed } });
  const mixed = refused("on both sides");
  const judged = (terms, reference, optimized) =>
    judge(terms, ["reference", "optimized"], [reference, optimized]);
  const grouped = query([c1], ["t0"], { groupBy: [c1], having: negative });

  test("counts on the optimized side alone", () => {
    const pair = pairOf(healthy, "where", "rows", filtered([c1]));
    expect(judged(pair, fine, mixed)).toMatchObject({ status: "failed", counterpart: "reference" });
    expect(judged(pair, mixed, fine).status).toBe("skipped");
  });

  test.each([
    ["partition", "rows"],
    ["having", "fetch"],
  ])(
    "is not shown wrong by the reference of %s, which lacks part of the text",
    (name, comparison) => {
      const pair = pairOf(healthy, name, comparison, grouped);
      expect(judged(pair, fine, mixed).status).toBe("skipped");
      const unlisted = judged(pair, fine, refused("nowhere"));
      expect(unlisted.status).toBe("failed");
      expect(unlisted.counterpart).toBeUndefined();
    },
  );
});

test("a reference's count stays an aggregate when it is checked in its turn", () => {
  const { phrases } = healthy.grammar;
  const counting = { ...countByScan({ from: [named("t0")] }, phrases), where: negative };
  const { reference } = fencedPair(counting, phrases, new Catalog(SETUP));
  expect(print(reference)).toStartWith("SELECT coalesce(sum(f.c0 IS TRUE), 0) FROM (");
});
