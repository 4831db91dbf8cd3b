import { expect, test } from "bun:test";
import { isExcluded } from "../../../src/dialects/mariadb/exclusions.ts";
import { apply, IS_NULL } from "../../../src/sql/build.ts";
import { call, query, ref, value } from "../../support/trees.ts";

test("HAVING tests a computed key only in an aggregate, or beside its columns", () => {
  const key = apply(IS_NULL, [ref("t0.c0")]);
  const greatest = call("max($1)", "min-max", [key], { role: "aggregate" });
  const excludes = (groupBy, having) => isExcluded(query([value(0)], ["t0"], { groupBy, having }));
  expect(excludes([key], key)).toBe(true);
  expect(excludes([key], greatest)).toBe(false);
  expect(excludes([key, ref("t0.c0")], key)).toBe(false);
});
