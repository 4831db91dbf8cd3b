import type { Connection } from "../engine/connection.ts";
import { errorOf, type Finding, FORMAT } from "../findings/finding.ts";
import { scriptOf } from "../findings/script.ts";
import { preparationOf } from "../oracles/staging.ts";
import { print } from "../sql/print.ts";
import { type Case, type Misbehaviour, originOf } from "./case.ts";
import type { CaseRunner } from "./case-runner.ts";
import type { Question } from "./trial.ts";

/** A case as text, and what the engine did with it. */
export interface Shown {
  readonly setup: readonly string[];
  readonly question: Question;
  readonly verdict: Misbehaviour;
  readonly plans?: Readonly<Record<"optimized" | "reference", string[]>>;
}

export async function planOf(
  runner: CaseRunner,
  setup: readonly string[],
  sql: string,
  view: "lines" | "shape",
): Promise<string[]> {
  const { plans } = runner.connection.grammar;
  const rows = await runner.read(setup, plans.explain(sql));
  return rows ? plans[view](rows) : [];
}

/** A wrong result with the plans of both sides. */
export async function withPlans(runner: CaseRunner, shown: Shown): Promise<Shown> {
  const { setup, question, verdict } = shown;
  if (verdict.status !== "differ" || !("optimized" in question)) return shown;
  const prepared = [...setup, ...preparationOf(question)];
  const optimized = await planOf(runner, prepared, question.optimized, "lines");
  const switched = [...prepared, ...(question.staging?.settings?.off ?? [])];
  const reference = await planOf(runner, switched, question.reference, "lines");
  return { ...shown, plans: { optimized, reference } };
}

/** The indexes and settings that the failure goes away without. */
export async function neededStatements(
  runner: CaseRunner,
  subject: Case,
  { setup, question }: Shown,
): Promise<string[]> {
  const needed: string[] = [];
  for (const [at, statement] of subject.setup.entries()) {
    const isSetting =
      statement.kind === "apply" &&
      /^\w+ [\w .]+=/.test(print(statement)) &&
      statement.args.length === 0;
    if (statement.kind !== "create-index" && !isSetting) continue;
    const { verdict } = await runner.run(setup.toSpliced(at, 1), question);
    if (verdict?.status === "agree")
      needed.push(isSetting ? `${setup[at]}` : `index ${/INDEX (\S+)/.exec(setup[at] ?? "")?.[1]}`);
  }
  return needed;
}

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
  "signature" | "seed" | "title" | "blame" | "cause" | "features" | "reduced" | "flaky"
>;

export function writeUp(
  connection: Connection,
  subject: Case,
  shown: Shown,
  { signature, seed, ...labels }: Labels,
): Finding {
  const { address, dialect, grammar, session } = connection;
  const { kind, ...evidence } = evidenceOf(connection, shown);
  const asked = evidence.statement ?? evidence.optimized?.sql ?? "";
  evidence.setup = [...(grammar.prologue?.([...evidence.setup, asked]) ?? []), ...evidence.setup];
  const needsDatabase = address.target.existing;
  return {
    format: FORMAT,
    signature,
    kind,
    oracle: originOf(subject),
    target: { name: address.target.name, dialect: dialect.name, version: session.engine.version },
    seed,
    ...evidence,
    script: scriptOf({ ...evidence, needsDatabase }),
    ...labels,
    needsDatabase,
  };
}

export function titleOf(
  verdict: Misbehaviour,
  cures: readonly string[],
  features: readonly string[],
): string {
  const involving = features.length > 0 ? ` with ${features.slice(0, 6).join(", ")}` : "";
  if (verdict.status === "differ")
    return `Wrong ${verdict.inOrderOnly ? "order" : "result"}${involving}${cures.length > 0 ? ` (${cures.slice(0, 3).join(", ")})` : ""}`;
  const { failure, code, message, gist } = verdict.failure;
  const brief = message.replaceAll("\n", " ").slice(0, 100);
  if (verdict.counterpart !== undefined) return `Error on one side of a pair: ${brief}`;
  if (failure === "error") return `Unexpected error: ${brief}`;
  if (failure === "hang") return `Hang${involving}`;
  return gist ? `Crash (${code}): ${brief}` : `Crash (${code})${involving}`;
}
