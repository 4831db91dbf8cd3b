import { expect, test } from "bun:test";
import { derived, named } from "../../src/sql/build.ts";
import { Catalog } from "../../src/sql/catalog.ts";
import { resolvesPlainly } from "../../src/sql/resolution.ts";
import { query, ref, table } from "../support/trees.ts";

const catalog = new Catalog([table("t0", {}), table("t1", {}, {})]);
const of = (name, ...from) => query([ref(name)], from);
const common = (body) => ({ ...derived(body, "s0"), cte: "AS" });

test.each([
  ["a column of a table", of("t1.c1", "t0", "t1"), true],
  ["an output of a subquery", of("s0.c0", derived(of("t1.c1", "t1"), "s0")), true],
  ["a WITH that is read twice", of("a0.c0", common(of("t0.c0", "t0")), named("s0", "a0")), true],
  ["a column that the table lacks", of("t0.c1", "t0", "t1"), false],
  ["a table that is not there", of("t2.c0", "t2"), false],
  ["a table of a subquery, from outside", of("t0.c0", derived(of("t0.c0", "t0"), "s0")), false],
  ["a name without its table", of("c0", "t0", "t1"), false],
  ["an alias that is used twice", of("t0.c0", "t0", named("t1", "t0")), false],
  ["a recursion without a start", of("s0.c0", common(of("s0.c0", "s0"))), false],
])("%s resolves plainly or not", (_, statement, expected) => {
  expect(resolvesPlainly(statement, catalog)).toBe(expected);
});
