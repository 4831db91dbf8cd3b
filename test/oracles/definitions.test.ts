import { expect, test } from "bun:test";
import fc from "fast-check";
import { byDefinition } from "../../src/oracles/definitions.ts";
import { preparationOf, sqlOf } from "../../src/oracles/staging.ts";
import { steps } from "../../src/oracles/steps.ts";
import { twin } from "../../src/oracles/twin.ts";
import { apply, COUNT_ROWS, comparing, items, named, ROW } from "../../src/sql/build.ts";
import { Catalog } from "../../src/sql/catalog.ts";
import { print } from "../../src/sql/print.ts";
import { printExpr } from "../../src/sql/print-query.ts";
import { sqliteConnection } from "../support/generation.ts";
import { call, query, ref, rows, table, value } from "../support/trees.ts";

const { session, grammar } = await sqliteConnection();
const { phrases } = grammar;
const RUNS = { seed: 1, numRuns: 300 };

/** The rows of each query, as sorted texts. */
async function answers(setup, ...queries) {
  await session.reset();
  const outcomes = await session.run([...setup, ...queries]);
  expect(outcomes.filter(({ failure }) => failure)).toEqual([]);
  return outcomes.slice(setup.length).map(({ rows }) => rows.map(String).sort());
}

const cell = fc.constantFrom("NULL", 0, 1, 2, "'1'", "'a'", "'A'");
const pairs = fc.array(fc.tuple(cell, cell), { minLength: 1, maxLength: 5 });
const definition = fc.record({
  type: fc.constantFrom("", "INT", "TEXT"),
  collate: fc.constantFrom(undefined, "NOCASE"),
});
const row = (...members) => apply(ROW, members, "syntax");
const own = [ref("t0.c0"), ref("t0.c1")];
const others = [ref("a0.c1"), ref("a0.c0")];

function among(membership, tested, outputs) {
  const set = { kind: "subquery", use: "set", query: query(outputs, [named("t0", "a0")]) };
  return call(`$1 ${membership} $2`, "in-subquery", [tested, set], { membership });
}

const membership = fc.constantFrom("IN", "NOT IN");
const condition = fc.oneof(
  fc
    .tuple(fc.constantFrom("=", "<>", "<", "<=", ">", ">="), cell)
    .map(([comparator, last]) =>
      apply(comparing(comparator), [row(...own), row(own[1], value(last))]),
    ),
  fc
    .tuple(membership, cell)
    .map(([membership, member]) =>
      call(`$1 ${membership} ($*)`, "in-list", [own[0], own[1], value(member)], { membership }),
    ),
  membership.map((one) => among(one, own[0], others.slice(0, 1))),
  membership.map((one) => among(one, row(...own), others)),
);

test("a test of a set or a row has the truth of its definition, which has neither", async () => {
  const property = fc.asyncProperty(
    definition,
    definition,
    pairs,
    condition,
    async (c0, c1, data, test) => {
      const defined = byDefinition(test, phrases);
      expect(printExpr(defined)).not.toMatch(/ IN |\(t0.c0, t0/);
      const [expected, actual] = await answers(
        [table("t0", c0, c1), rows("t0", ...data)].map(print),
        ...[test, defined].map((one) => print(query([ref("t0.rowid"), one], ["t0"]))),
      );
      expect(actual).toEqual(expected);
    },
  );
  await fc.assert(property, RUNS);
});

test("a test stays as it is without the dialect's word, or if its collation would be lost", () => {
  const plain = among("IN", own[0], [others[0]]);
  const collated = among("IN", own[0], [call("$1 COLLATE NOCASE", "collate", [others[0]])]);
  expect(byDefinition(plain, { ...phrases, defines: undefined })).toBe(plain);
  expect(byDefinition(collated, phrases)).toBe(collated);
});

test("a list that starts with a scalar subquery is not taken for that subquery", () => {
  const first = { kind: "subquery", use: "scalar", query: query([value(0)], []) };
  const list = call("$1 IN ($2, $3, $2)", "in-list", [own[0], first, value(1)], {
    membership: "IN",
  });
  expect(byDefinition(list, phrases)).toBe(list);
});

function stepwise(setup, select) {
  const check = { oracle: steps, query: select, comparison: "rows" };
  const pair = sqlOf(
    steps.translate(check, phrases, new Catalog(setup, grammar.typeSystem)),
    "rows",
  );
  return { ...pair, prepared: [...setup.map(print), ...preparationOf(pair)] };
}

const BOUNDS = [
  "UNBOUNDED PRECEDING",
  "2 PRECEDING",
  "1 PRECEDING",
  "CURRENT ROW",
  "1 FOLLOWING",
  "3 FOLLOWING",
  "UNBOUNDED FOLLOWING",
];
const window = fc.record({
  unit: fc.constantFrom("ROWS", "GROUPS", "RANGE"),
  start: fc.nat(BOUNDS.length - 2),
  length: fc.nat(3),
  direction: fc.constantFrom("ASC", "DESC", "ASC NULLS LAST", "DESC NULLS FIRST"),
  exclusion: fc.constantFrom(undefined, "EXCLUDE CURRENT ROW", "EXCLUDE GROUP", "EXCLUDE TIES"),
});

test("an aggregate over any frame has the value of a subquery over numbered rows", async () => {
  const keys = fc.array(
    fc.tuple(fc.constantFrom("NULL", 0), fc.constantFrom("NULL", 0, 1, 2, 4, "'a'")),
    { minLength: 1, maxLength: 8 },
  );
  const property = fc.asyncProperty(
    keys,
    window,
    async (data, { unit, start, length, direction, exclusion }) => {
      const end = BOUNDS[Math.min(Math.max(1, start + length), BOUNDS.length - 1)];
      const over = {
        kind: "window",
        partitionBy: [own[0]],
        orderBy: [{ kind: "ordering", by: own[1], direction }],
        frame: { extent: `${unit} BETWEEN ${BOUNDS[start]} AND ${end}` },
        exclusion,
      };
      const setup = [table("t0", { type: "INT" }, { type: "INT" }), rows("t0", ...data)];
      const counted = query([...own, { ...COUNT_ROWS, kind: "call", over }], ["t0"]);
      const { prepared, optimized, reference } = stepwise(setup, counted);
      expect([...prepared, reference].join()).not.toContain("BETWEEN");
      const [expected, actual] = await answers(prepared, optimized, reference);
      expect(actual).toEqual(expected);
    },
  );
  await fc.assert(property, RUNS);
});

test("a count with HAVING alone cannot be read off the table in its reference", () => {
  const { reference } = stepwise(
    [table("t0", {})],
    query([COUNT_ROWS], ["t0"], { having: value(0) }),
  );
  expect(reference).toContain("FROM t0 WHERE CASE");
});

test("a RETURNING that reads a table is left to twin, whose reference reads copies", () => {
  const catalog = new Catalog([table("t0", {}), table("t1", {})], grammar.typeSystem);
  const counted = { kind: "subquery", use: "scalar", query: query([COUNT_ROWS], ["t1"]) };
  const isTaken = (oracle, returned) => {
    const write = { kind: "delete", table: "t0", returning: items([returned]) };
    return !!oracle.translate({ oracle, query: write, comparison: "rows" }, phrases, catalog);
  };
  expect([isTaken(steps, own[0]), isTaken(steps, counted), isTaken(twin, counted)]).toEqual([
    true,
    false,
    true,
  ]);
});
