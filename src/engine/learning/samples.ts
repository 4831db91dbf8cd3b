/** The least SQL that shows whether an engine has a part of a grammar. */

import type { Grammar, Operator } from "../../generate/grammar.ts";
import { apply, column, items, literal, named, select } from "../../sql/build.ts";
import { print } from "../../sql/print.ts";
import type { Expr } from "../../sql/tree.ts";

/** It has two integer columns, `c0` and `c1`. */
export const NUMBERS = "p0";
/**
 * It has no rows, so only a refusal can make a query of it fail. Its columns are named by
 * `columnFor`.
 */
export const EVERY_FAMILY = "p1";

const ALL = "SELECT c0 FROM p0";
const FROM_TWO = "SELECT p0.c0 FROM p0";
const OVER = "SELECT count(*) OVER";

/**
 * Statements that run in turn. `@int` is a type of integers, `@analyze` gathers statistics, and
 * `@owner` alters the table of an index if it must. A sample may leave things behind.
 */
export const FEATURE_SAMPLES: Readonly<Record<string, readonly string[]>> = {
  "aggregate-filter": ["SELECT count(*) FILTER (WHERE c0 = 1) FROM p0"],
  alter: ["CREATE TABLE p2(c0 @int)", "ALTER TABLE p2 ADD COLUMN c1 @int DEFAULT 1"],
  analyze: ["@analyze"],
  check: ["CREATE TABLE p3(c0 @int, CHECK (c0 > 0))"],
  compound: [`${ALL} UNION ALL ${ALL}`],
  "correlated-derived": [
    `${ALL} WHERE EXISTS (SELECT * FROM (SELECT a.c0 FROM p0 AS a WHERE a.c0 = p0.c1) AS s)`,
  ],
  cte: [`${ALL} WHERE c0 IN (WITH s AS (${ALL}) SELECT c0 FROM s)`],
  delete: ["DELETE FROM p0 WHERE c0 = 9"],
  derived: [`SELECT s.c0 FROM (${ALL}) AS s`],
  descending: ["CREATE INDEX j0 ON p0(c0 DESC)"],
  distinct: ["SELECT DISTINCT c0 FROM p0"],
  drop: ["CREATE INDEX j1 ON p0(c1)", "@owner DROP INDEX j1"],
  exists: [`${ALL} WHERE EXISTS (SELECT * FROM p0 AS a WHERE a.c0 = p0.c1)`],
  "expression-index": ["CREATE INDEX j2 ON p0((c0 + 1))"],
  "frame-exclusion": [
    `${OVER} (ORDER BY c0 ROWS BETWEEN 1 PRECEDING AND CURRENT ROW EXCLUDE TIES) FROM p0`,
  ],
  "full-join": [`${FROM_TWO} FULL JOIN p0 AS a ON a.c0 = p0.c1`],
  "group-by": [`${ALL} GROUP BY c0 HAVING count(*) > 0`],
  "groups-frame": [`${OVER} (ORDER BY c0 GROUPS BETWEEN 1 PRECEDING AND CURRENT ROW) FROM p0`],
  "having-alone": ["SELECT count(*) FROM p0 HAVING count(*) > 0"],
  index: ["CREATE INDEX j3 ON p0(c0, c1)"],
  "insert-select": ["INSERT INTO p0(c0, c1) SELECT c0, c1 FROM p0 WHERE c0 = 9"],
  lateral: [`${FROM_TWO}, LATERAL (SELECT a.c0 FROM p0 AS a WHERE a.c0 = p0.c1) AS s`],
  "left-join": [`${FROM_TWO} LEFT JOIN p0 AS a ON a.c0 = p0.c1`],
  limit: [`${ALL} ORDER BY 1 LIMIT 1 OFFSET 1`],
  "limit-in-subquery": [`${ALL} WHERE c0 IN (SELECT a.c0 FROM p0 AS a ORDER BY 1 LIMIT 1)`],
  "named-window": [`${OVER} w FROM p0 WINDOW w AS (ORDER BY c0)`],
  "natural-join": [`${FROM_TWO} NATURAL LEFT JOIN p0 AS a`, `${FROM_TWO} JOIN p0 AS a USING (c0)`],
  "nested-join": [`${FROM_TWO} LEFT JOIN (p0 AS a JOIN p0 AS b ON a.c0 = b.c0) ON a.c0 = p0.c1`],
  "not-null": ["CREATE TABLE p4(c0 @int NOT NULL)"],
  "partial-index": ["CREATE INDEX j4 ON p0(c0) WHERE c1 > 0"],
  "primary-key": ["CREATE TABLE p5(c0 @int PRIMARY KEY)"],
  "recursive-cte": [
    "WITH RECURSIVE s AS (SELECT 0 AS c0 FROM p0 UNION ALL SELECT s.c0 + 1 FROM s WHERE s.c0 < 1) SELECT c0 FROM s",
  ],
  "right-join": [`${FROM_TWO} RIGHT JOIN p0 AS a ON a.c0 = p0.c1`],
  "row-subquery": [`${ALL} WHERE (c0, c1) = (SELECT min(a.c0), max(a.c1) FROM p0 AS a)`],
  "row-value": [`${ALL} WHERE (c0, c1) IN (SELECT a.c0, a.c1 FROM p0 AS a)`],
  "scalar-subquery": [`${ALL} WHERE c0 = (SELECT min(a.c0) FROM p0 AS a WHERE a.c0 = p0.c1)`],
  transaction: ["BEGIN", "COMMIT"],
  unique: ["CREATE TABLE p6(c0 @int UNIQUE)"],
  "unique-index": ["CREATE UNIQUE INDEX j5 ON p0(c0)"],
  update: ["UPDATE p0 SET c1 = p0.c1 WHERE p0.c0 = 9"],
  view: [`CREATE VIEW q0 AS ${ALL}`, "SELECT q0.c0 FROM q0"],
  window: [`${OVER} (PARTITION BY c1 ORDER BY c0) FROM p0`],
  "window-frame": [`${OVER} (ORDER BY c0 ROWS BETWEEN 1 PRECEDING AND 1 FOLLOWING) FROM p0`],
};

/** Each of the grammar's lists of clauses, as the text of a clause and a query that has it. */
export function clauseSamples({ syntax }: Grammar): Map<string, string> {
  const filled = (text: string, left: string, right: string): string =>
    `${ALL} WHERE ${text.replace("$1", left).replace("$2", right)}`;
  return new Map([
    ...syntax.setOperators.map((text) => [text, `${ALL} ${text} ${ALL}`] as const),
    ...syntax.commonTables.map(
      (text) => [text, `WITH s ${text} (${ALL}) SELECT c0 FROM s`] as const,
    ),
    ...syntax.directions.map((text) => [text, `${ALL} ORDER BY c0 ${text}`] as const),
    ...syntax.quantifiers.map(
      ({ text }) => [text, filled(text, "c0", "(SELECT a.c0 FROM p0 AS a)")] as const,
    ),
    ...syntax.rowComparisons.map(({ text }) => [text, filled(text, "(c0, c1)", "(1, 2)")] as const),
  ]);
}

export function columnFor(family: string, { families }: Grammar): string {
  return `c${families.findIndex(({ name }) => name === family)}`;
}

/**
 * `stored` are the families that the table has a column of, and `instance` is what `T` stands for.
 */
export function operatorSample(
  operator: Operator,
  instance: string | undefined,
  stored: readonly string[],
  grammar: Grammar,
): string {
  const [anyFamily = ""] = stored;
  const operandOf = (operand: string): Expr => {
    if (operand === "pattern") return literal("'a'", anyFamily);
    const family = { T: instance, any: anyFamily }[operand] ?? operand;
    if (stored.includes(family)) return column(undefined, columnFor(family, grammar), family);
    return literal(
      grammar.families.find(({ name }) => name === family)?.common[0] ?? "NULL",
      family,
    );
  };
  const repeated = operator.text.includes("$*") ? operator.operands.slice(-1) : [];
  const args = [...operator.operands, ...repeated].map(operandOf);
  const orderBy = [{ kind: "ordering", by: operandOf("any") } as const];
  const over = { kind: "window", partitionBy: [], orderBy } as const;
  const expr: Expr = operator.takes
    ? { kind: "call", form: operator, args, over, family: operator.result }
    : apply(operator, args, operator.result);
  return print(select(items([expr]), [named(EVERY_FAMILY)]));
}
