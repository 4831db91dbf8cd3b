import type { Connection } from "../engine/connection.ts";
import { errorOf, type Finding, FORMAT } from "../findings/finding.ts";
import { scriptOf } from "../findings/script.ts";
import { preparationOf } from "../oracles/staging.ts";
import { isDifferential } from "./against-baseline.ts";
import { type Case, originOf } from "./case.ts";
import type { CaseRunner } from "./case-runner.ts";
import type { Shown } from "./confirm.ts";
import { type Explanation, neededStatements, withPlans, wrongSideOf } from "./explain.ts";
import { SIGNATURE_RULES } from "./signature.ts";
import { titleOf } from "./title.ts";

type Evidence = Pick<
  Finding,
  | "kind"
  | "setup"
  | "optimized"
  | "reference"
  | "comparison"
  | "ordered"
  | "statement"
  | "error"
  | "counterpart"
>;

function evidenceOf({ grammar }: Connection, { setup, question, verdict, plans }: Shown): Evidence {
  const preparation = "optimized" in question ? preparationOf(question) : [];
  if (verdict.status === "failed") {
    const failing = preparation.indexOf(verdict.sql);
    const switched =
      "optimized" in question && verdict.sql === question.reference && !verdict.counterpart;
    const settings = switched ? (question.staging?.settings?.off ?? []) : [];
    return {
      kind: verdict.failure.failure as Finding["kind"],
      setup: [
        ...setup,
        ...(failing < 0 ? preparation : preparation.slice(0, failing)),
        ...settings,
      ],
      statement: verdict.sql,
      error: errorOf(verdict.failure),
      counterpart: verdict.counterpart,
    };
  }
  if (!("optimized" in question)) throw new Error("only a pair can differ");
  const side = (name: "optimized" | "reference") => ({
    sql: question[name],
    result: verdict[name],
    plan: plans?.[name],
  });
  const optimized = side("optimized");
  const settings = question.staging?.settings;
  const reference = {
    ...side("reference"),
    before: settings?.off.slice(),
    after: settings?.on.slice(),
  };
  const { lastChanges } = grammar.phrases;
  if (question.comparison !== "changes" || !lastChanges) {
    return {
      kind: "logic",
      setup: [...setup, ...preparation],
      optimized,
      reference,
      comparison: question.comparison,
      ordered: verdict.inOrderOnly,
    };
  }
  // Where the engine can be asked afterwards, both sides become plain queries that any tool can run
  // and compare.
  const write = ["BEGIN", optimized.sql, "ROLLBACK"];
  return {
    kind: "logic",
    setup: [...setup, ...write],
    optimized: { ...optimized, sql: lastChanges },
    reference,
    comparison: "count",
  };
}

export type Labels = Pick<
  Finding,
  | "signature"
  | "seed"
  | "title"
  | "blame"
  | "cause"
  | "features"
  | "reduced"
  | "flaky"
  | "wrongSide"
>;

function targetOf({ address, dialect, session }: Connection): Finding["target"] {
  return { name: address.target.name, dialect: dialect.name, version: session.engine.version };
}

function baselineOf({ baseline }: Connection, subject: Case): Finding["baseline"] {
  return baseline && isDifferential(subject) ? targetOf(baseline) : undefined;
}

export function writeUp(
  connection: Connection,
  subject: Case,
  shown: Shown,
  { signature, seed, ...labels }: Labels,
): Finding {
  const { address, grammar } = connection;
  const baseline = baselineOf(connection, subject);
  const { kind, ...evidence } = evidenceOf(connection, shown);
  const asked = evidence.statement ?? evidence.optimized?.sql ?? "";
  evidence.setup = [...(grammar.prologue?.([...evidence.setup, asked]) ?? []), ...evidence.setup];
  const needsDatabase = address.target.existing;
  return {
    format: FORMAT,
    signature,
    signatureRules: SIGNATURE_RULES,
    kind,
    oracle: originOf(subject),
    target: targetOf(connection),
    baseline,
    seed,
    ...evidence,
    script: scriptOf({ ...evidence, needsDatabase, baseline }),
    ...labels,
    needsDatabase,
  };
}

/**
 * With what experiments on the case show. `explanation` is missing if it holds for another case.
 */
export async function explainedFinding(
  runner: CaseRunner,
  subject: Case,
  shown: Shown,
  explanation: Explanation | undefined,
  labels: Labels,
): Promise<Finding> {
  const { connection } = runner;
  const { cures = [], blamed, searches } = explanation ?? {};
  const needed = explanation ? await neededStatements(runner, subject, shown) : [];
  const wrongSide = await wrongSideOf(runner, subject, shown, cures, needed);
  const other = baselineOf(connection, subject);
  const title = titleOf(subject, shown.verdict, connection.grammar, {
    features: labels.features ?? [],
    blamed,
    usesIndex: searches || needed.some(({ at }) => subject.setup[at]?.kind === "create-index"),
    referenceIsWrong: wrongSide === "reference",
    unlike: other && `${other.dialect} ${other.version}`,
  });
  const blame = [...cures, ...needed].map(({ name }) => name);
  const planned = await withPlans(runner, shown);
  return writeUp(connection, subject, planned, { ...labels, title, blame, wrongSide });
}
