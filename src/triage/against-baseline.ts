/**
 * What a baseline says of a failure: that it has the bug too, or that it is the one that is wrong.
 */

import { checksOf } from "../oracles/applicable.ts";
import { baseline } from "../oracles/baseline.ts";
import type { Statement } from "../sql/tree.ts";
import { some } from "../sql/walk.ts";
import { type Case, isCheck } from "./case.ts";
import type { CaseRunner } from "./case-runner.ts";
import { show } from "./confirm.ts";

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

export async function isShared(
  runner: CaseRunner,
  subject: Case,
  symptom: string,
): Promise<boolean> {
  const { baseline } = runner;
  if (!baseline || isDifferential(subject)) return false;
  const shown = await show(baseline, runner.setupSql(subject), runner.question(subject), symptom);
  return shown !== undefined;
}

/** Whether the baseline fails a check of its own on the query that the two engines differ on. */
export async function baselineIsWrong(runner: CaseRunner, subject: Case): Promise<boolean> {
  const { baseline } = runner;
  const { setup, test } = subject;
  if (!baseline || !isCheck(test) || !isDifferential(subject)) return false;
  const { grammar, address } = baseline.connection;
  const setting = { catalog: runner.catalog(subject), grammar, affords: () => true };
  for (const check of checksOf(test.query, setting)) {
    const other = { setup, test: check };
    const question = baseline.question(other);
    if (!question || (address.target.existing && check.oracle.writes)) continue;
    const { verdict } = await baseline.run(runner.setupSql(other), question);
    if (verdict?.status === "differ" && !(await runner.ambiguityOf(other))) return true;
  }
  return false;
}
