/** What the bug of a reduced case needs, by experiments that go beyond the case as it is reported. */

import type { Switch } from "../generate/grammar.ts";
import type { Case } from "./case.ts";
import type { CaseRunner } from "./case-runner.ts";
import { blamedAmong, type Explanation, explainCase, isCuredBy } from "./explain.ts";
import { featuresOfCase } from "./features.ts";
import type { Evidence } from "./needs.ts";
import { essenceOf } from "./reduce/essence.ts";
import { FORCED_INDEX } from "./reduce/forced-plans.ts";
import type { Reducer } from "./reduce/reducer.ts";
import { indexesOn } from "./reduce/swaps.ts";

/** The case with an index that lets it fail without an optimization, which then only made one. */
async function withOwnIndex(runner: CaseRunner, subject: Case, cure: Switch): Promise<Case> {
  const question = runner.question(subject);
  if (!question || !(await isCuredBy(runner, subject, cure))) return subject;
  const tables = subject.setup.filter((one) => one.kind === "create-table");
  for (const index of tables.flatMap(indexesOn)) {
    const indexed = { ...subject, setup: [...subject.setup, index] };
    const setup = runner.setupSql(indexed);
    if ((await runner.run(setup, question)).verdict?.status !== "differ") continue;
    if ((await runner.cures(setup, question, [cure])).length === 0) return indexed;
  }
  return subject;
}

/** `shown` explains the reducer's case. */
export async function evidenceOn(
  runner: CaseRunner,
  reducer: Reducer,
  shown: Explanation,
): Promise<Evidence> {
  const { symptom, best } = reducer;
  const blamed = shown.cures.find(({ name }) => name === shown.blamed);
  const bare = await essenceOf(reducer, runner, blamed);
  const indexing = shown.cures.find(({ makesIndexes }) => makesIndexes);
  const essence = indexing ? await withOwnIndex(runner, bare, indexing) : bare;
  const hasOwnHint = featuresOfCase(best).includes(FORCED_INDEX);
  const features = featuresOfCase(essence).filter((name) => hasOwnHint || name !== FORCED_INDEX);
  if (essence === best) return { symptom, features, ...shown };
  const own = await explainCase(runner, essence);
  // A stored finding is known by the blame that it shows.
  const cures = own.cures.filter((cure) => shown.cures.includes(cure));
  return { symptom, features, ...own, cures, blamed: blamedAmong(cures) };
}
