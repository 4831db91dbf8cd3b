/**
 * What a baseline says of a failure: that it has the bug too, or that it is the one that is wrong.
 */

import { checksOf } from "../oracles/applicable.ts";
import { baseline } from "../oracles/baseline.ts";
import type { Verdict } from "../oracles/verdict.ts";
import { items, select } from "../sql/build.ts";
import { leavesOf } from "../sql/traits.ts";
import type { Query, Select, Statement } from "../sql/tree.ts";
import { nodesOf, some } from "../sql/walk.ts";
import { type Case, isCheck, symptomOf, symptomOfFailure } from "./case.ts";
import type { CaseRunner } from "./case-runner.ts";
import { withoutSide } from "./needs.ts";

export function isDifferential({ test }: Case): boolean {
  return isCheck(test) && test.oracle === baseline;
}

/** Other writes may take rows in any order, and so leave two sound engines with different data. */
export function hasOnlyPlainWrites(setup: readonly Statement[]): boolean {
  return !some(
    setup,
    (node) =>
      ["update", "delete", "merge", "conflict"].includes(node.kind) ||
      (node.kind === "insert" && node.query !== undefined) ||
      (node.kind === "apply" && node.form.feature === "trigger"),
  );
}

/** A baseline that refuses both sides of a pair has the error of a target that refuses one. */
function symptomOnAnySide(verdict: Verdict): string | undefined {
  if (verdict.status === "agree") return undefined;
  if (verdict.status === "skipped")
    return symptomOfFailure({ ...verdict.reason, failure: "error" });
  return withoutSide(symptomOf(verdict));
}

export async function isShared(
  runner: CaseRunner,
  subject: Case,
  symptom: string,
): Promise<boolean> {
  const { baseline } = runner;
  const question = baseline && !isDifferential(subject) && runner.question(subject);
  if (!question) return false;
  const { verdict } = await baseline.run(runner.setupSql(subject), question);
  return verdict !== undefined && symptomOnAnySide(verdict) === withoutSide(symptom);
}

/** The joins that a query starts with. An oracle that cannot take the whole may take these. */
export function leadingJoins(query: Query): Select[] {
  if (query.kind !== "select") return [];
  return query.from.slice(2).flatMap((_, at) => {
    const sources = query.from.slice(0, at + 2);
    const aliases = leavesOf(sources).map(({ alias }) => alias);
    const read = nodesOf(query, "column").filter(({ table = "" }) => aliases.includes(table));
    return read.length > 0 ? select(items(read), sources) : [];
  });
}

/** Whether the baseline fails a check of its own on the query that the two engines differ on. */
export async function baselineIsWrong(runner: CaseRunner, subject: Case): Promise<boolean> {
  const { baseline } = runner;
  const { setup, test } = subject;
  if (!baseline || !isCheck(test) || !isDifferential(subject)) return false;
  const { grammar, address } = baseline.connection;
  const setting = { catalog: runner.catalog(subject), grammar, affords: () => true };
  const queries = [test.query, ...leadingJoins(test.query)];
  for (const check of queries.flatMap((query) => [...checksOf(query, setting)])) {
    const other = { setup, test: check };
    const question = baseline.question(other);
    if (!question || (address.target.existing && check.oracle.writes)) continue;
    const { verdict } = await baseline.run(runner.setupSql(other), question);
    if (verdict?.status === "differ" && !(await runner.ambiguityOf(other))) return true;
  }
  return false;
}
