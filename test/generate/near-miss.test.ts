import { expect, test } from "bun:test";
import { postgres } from "../../src/dialects/postgres/index.ts";
import { Context } from "../../src/generate/context.ts";
import { featuresOf } from "../../src/generate/features.ts";
import { nearMiss } from "../../src/generate/near-miss.ts";
import { DEFAULT_SIZES } from "../../src/generate/options.ts";
import { Random } from "../../src/generate/random.ts";
import { computed, scopeOfFields } from "../../src/generate/scope.ts";
import {
  apply,
  column,
  EQUALS,
  INTEGER,
  literal,
  ROW,
  SYNTAX,
  select,
} from "../../src/sql/build.ts";
import { printExpr } from "../../src/sql/print-query.ts";

const grammar = postgres.grammar({ version: "18", capabilities: [] });
const features = new Map(featuresOf(grammar).map(({ name }) => [name, 1]));
const context = new Context(new Random("near"), grammar, DEFAULT_SIZES, features, () => undefined);
const c0 = column("t0", "c0", INTEGER);

const misses = (field, expr) =>
  context.random.several(500, () =>
    printExpr(nearMiss(context, scopeOfFields([computed(field, [])]), expr)),
  );

test("a near miss of a condition on groups takes no aggregate or key apart", () => {
  const max = grammar.operators.find(({ text }) => text === "max($1)");
  const cast = grammar.operators.find(({ text }) => text === "CAST($1 AS bigint)");
  for (const field of [apply(max, [c0], INTEGER), apply(cast, [c0], INTEGER)]) {
    const whole = printExpr(field);
    const rests = misses(field, apply(EQUALS, [field, literal("1", INTEGER)])).map((sql) =>
      sql.replaceAll(whole, "_"),
    );
    expect(rests.filter((sql) => /c0|max/.test(sql))).toEqual([]);
    expect(new Set(rests).size).toBeGreaterThan(10);
  }
});

test("a near miss keeps a subquery on the right of IN", () => {
  const set = { kind: "subquery", use: "set", query: select([], []), family: SYNTAX };
  const membership = apply({ text: "$1 IN $2", feature: "in-subquery" }, [
    apply(ROW, [c0, c0], SYNTAX),
    set,
  ]);
  expect(misses(c0, membership).filter((sql) => sql.startsWith("(SELECT"))).toEqual([]);
});
