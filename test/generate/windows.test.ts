import { expect, test } from "bun:test";
import { mariadb } from "../../src/dialects/mariadb/index.ts";
import { computed, scopeOfFields } from "../../src/generate/scope.ts";
import { windowCalls } from "../../src/generate/windows.ts";
import { printExpr } from "../../src/sql/print-query.ts";
import { builderFor } from "../support/generation.ts";
import { ref, value } from "../support/trees.ts";

test("RANGE measures distances only on an exact key that has a number", () => {
  const { context } = builderFor(mariadb.grammar({ version: "10.11.19", capabilities: [] }), 1);
  const measures = (held, exact = true) => {
    const scope = scopeOfFields([computed(ref("s0.c0"), [value(held)], exact)]);
    const calls = context.random.several(500, () => windowCalls(context, scope).calls).flat();
    return calls.some(({ expr }) => /BY s0.c0[ A-Z]* RANGE [^)]*\d/.test(printExpr(expr)));
  };
  expect([measures(1), measures("NULL"), measures(1, false)]).toEqual([true, false, false]);
});
