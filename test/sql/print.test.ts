import { Database } from "bun:sqlite";
import { expect, test } from "bun:test";
import fc from "fast-check";
import { toLiteral } from "../../src/dialects/sqlite/values.ts";
import {
  AND,
  apply,
  clause,
  EQUALS,
  literal,
  NOT,
  OR,
  quoteName,
  quoteString,
  SYNTAX,
  splitString,
} from "../../src/sql/build.ts";
import { print } from "../../src/sql/print.ts";
import { printExpr } from "../../src/sql/print-query.ts";
import { builderFor, sqliteConnection } from "../support/generation.ts";
import { call, ref, rows, table, value } from "../support/trees.ts";

const database = new Database(":memory:", { safeIntegers: true });
const first = (sql) => database.prepare(sql).values()[0][0];
const awkward = fc.string({
  unit: fc.oneof(
    fc.constantFrom(..."'\"`\\;-/*$1\n%"),
    fc.string({ unit: "grapheme", maxLength: 1 }),
  ),
});

test("any text stays text in a literal", () => {
  const holds = (text) => {
    const sql = printExpr(
      call("coalesce($1, $2)", "function", [value(quoteString(text)), value(0)]),
    );
    expect(first(`SELECT ${sql}`)).toBe(text);
    expect(splitString(quoteString(text)).text).toBe(text);
  };
  fc.assert(fc.property(awkward, holds), { seed: 1, numRuns: 300 });
});

test("any text stays a name", () => {
  const holds = (name) =>
    expect(first(`SELECT t.${quoteName(name)} FROM (SELECT 7 AS ${quoteName(name)}) AS t`)).toBe(
      7n,
    );
  fc.assert(fc.property(awkward, holds), { seed: 2, numRuns: 300 });
});

test("a value that was read is written back as the same value", () => {
  const doubles = fc.double({ noNaN: true }).filter((number) => !Object.is(number, -0));
  const cells = fc.oneof(
    fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
    doubles,
    fc.uint8Array(),
    fc.constant(null),
  );
  const holds = (cell) => {
    const read = first(`SELECT ${toLiteral(cell).sql}`);
    // SQLite's own conversion from decimal digits may miss by a bit.
    if (typeof cell === "number" && Number.isFinite(cell))
      expect(Math.abs(read - cell)).toBeLessThanOrEqual(Math.abs(cell) * 1e-15);
    else expect(read).toEqual(cell);
  };
  fc.assert(fc.property(cells, holds), { seed: 3, numRuns: 300 });
});

test("parentheses stand only where they are needed", () => {
  const [a, b, c] = ["c0", "c1", "c2"].map(ref);
  const minus = (operand) => call("-$1", "arithmetic", [operand]);
  expect(printExpr(apply(OR, [apply(AND, [apply(EQUALS, [a, value(-1)]), b]), c]))).toBe(
    "c0 = -1 AND c1 OR c2",
  );
  expect(printExpr(apply(AND, [a, apply(OR, [b, c])]))).toBe("c0 AND (c1 OR c2)");
  expect(printExpr(apply(NOT, [apply(EQUALS, [a, b])]))).toBe("NOT (c0 = c1)");
  expect(printExpr(minus(value(-1)))).toBe("-(-1)");
  expect(printExpr(call("abs($1)", "function", [apply(OR, [a, b])]))).toBe("abs(c0 OR c1)");
});

function fullyParenthesised(expr) {
  if (expr.kind !== "apply") return `(${printExpr(expr)})`;
  const args = expr.args.map(fullyParenthesised);
  const fixed = expr.form.text.match(/\$\d/g)?.length ?? 0;
  const sql = expr.form.text.replace(/\$([1-9*])/g, (_, slot) =>
    slot === "*" ? args.slice(fixed).join(", ") : args[slot - 1],
  );
  return expr.family === SYNTAX ? sql : `(${sql})`;
}

test("generated conditions mean what their trees say", async () => {
  const { grammar, session } = await sqliteConnection();
  const t0 = table("t0", {}, { type: "INT" }, { type: "TEXT" });
  await session.run(
    [t0, rows("t0", [0, 1, "'a'"], [-1, "NULL", "'1'"], ["'b'", 2, "''"], [2.5, 0, "NULL"])].map(
      print,
    ),
  );
  let compared = 0;
  const holds = async (seed) => {
    const builder = builderFor(grammar, seed);
    const condition = apply(EQUALS, [
      builder.predicate(t0.columns),
      builder.expression(t0.columns),
    ]);
    const both = [printExpr(condition), fullyParenthesised(condition)].map(
      (sql) => `SELECT ${sql} FROM t0`,
    );
    const [printed, explicit] = await session.run(both);
    expect(printed).toEqual(explicit);
    if (!printed.failure) compared++;
  };
  await fc.assert(fc.asyncProperty(fc.nat(), holds), { seed: 4, numRuns: 1500 });
  expect(compared).toBeGreaterThan(1400);
});

test("a negative default has no parentheses", () => {
  expect(print(clause("default", "DEFAULT $1", literal("-1", "integer")))).toBe("DEFAULT -1");
});

test("XOR keeps its operands, and stays apart from AND and OR", () => {
  const [a, b, c] = ["a", "b", "c"].map(ref);
  const xor = (...args) => call("$1 XOR $2", "function", args);
  const printed = [
    apply(AND, [a, xor(b, c)]),
    apply(AND, [xor(a, b), c]),
    xor(apply(OR, [a, b]), c),
  ];
  expect(printed.map((one) => printExpr(one))).toEqual([
    "a AND (b XOR c)",
    "(a XOR b) AND c",
    "(a OR b) XOR c",
  ]);
});
