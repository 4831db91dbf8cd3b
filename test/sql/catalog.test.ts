import { expect, test } from "bun:test";
import { Catalog } from "../../src/sql/catalog.ts";
import { rows, table } from "../support/trees.ts";

test("the rows of a refused INSERT count, since some of them may stay", () => {
  const catalog = new Catalog([table("t0", {}), rows("t0", [0])]);
  expect(catalog.hasAtMostOneRow("t0")).toBe(true);
  catalog.recordRefused(rows("t0", [1], [2]));
  expect(catalog.hasAtMostOneRow("t0")).toBe(false);
});
