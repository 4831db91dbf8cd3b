import type { Connection } from "../engine/connection.ts";
import { errorOf, type Finding, FORMAT } from "../findings/finding.ts";
import { scriptOf } from "../findings/script.ts";
import { isFault, type Verdict } from "../oracles/verdict.ts";
import { tokenize } from "../sql/tokens.ts";
import { ask, load, type Question } from "../triage/trial.ts";

/** A statement of a script that went wrong. */
export interface Suspect {
  readonly question: Question;
  readonly verdict: Extract<Verdict, { status: "differ" | "failed" }>;
  /** What ran before it: first only the statements that changed something, then all of them. */
  readonly setups: readonly (readonly string[])[];
  readonly oracle: string;
}

async function confirmedSetup(
  connection: Connection,
  { question, verdict, setups }: Suspect,
): Promise<readonly string[] | undefined> {
  for (const setup of setups) {
    if (
      !(await load(connection, setup)).fault &&
      (await ask(connection, question)).status === verdict.status
    )
      return setup;
  }
  return undefined;
}

async function planOf(
  { session, grammar }: Connection,
  sql: string,
): Promise<string[] | undefined> {
  const [outcome] = await session.run([grammar.plans.explain(sql)]);
  return outcome && !outcome.failure ? grammar.plans.lines(outcome.rows) : undefined;
}

async function evidenceOf(connection: Connection, { question, verdict }: Suspect) {
  if (verdict.status === "failed") {
    const { failure, sql } = verdict;
    const error = errorOf(failure);
    return { kind: isFault(failure) ? failure.failure : "error", statement: sql, error } as const;
  }
  const { optimized, reference, comparison } = question as Extract<Question, { optimized: string }>;
  return {
    kind: "logic",
    optimized: {
      sql: optimized,
      result: verdict.optimized,
      plan: await planOf(connection, optimized),
    },
    reference: {
      sql: reference,
      result: verdict.reference,
      plan: await planOf(connection, reference),
    },
    comparison,
  } as const;
}

/**
 * A script is not reduced, so its signature is that of its tokens: layout and comments do not
 * change it.
 */
function signatureOfScript(
  { dialect }: Connection,
  kind: string,
  statements: readonly string[],
): string {
  const tokens = statements.map((sql) =>
    tokenize(sql, dialect.lexicon).map(({ key, text }) => key || text),
  );
  return Bun.SHA256.hash(JSON.stringify([dialect.name, kind, tokens]), "hex").slice(0, 16);
}

/** Tries the case again on a fresh database, which replaces the session's present one. */
export async function findingOf(connection: Connection, suspect: Suspect): Promise<Finding> {
  const { target } = connection.address;
  const confirmed = await confirmedSetup(connection, suspect);
  const setup = [...(confirmed ?? suspect.setups.at(-1) ?? [])];
  const { kind, ...symptom } = await evidenceOf(connection, suspect);
  const evidence = { setup, ...symptom, needsDatabase: target.existing };
  const statements = [...setup, symptom.statement ?? symptom.optimized.sql];
  const prologue = connection.grammar.prologue?.(statements) ?? [];
  return {
    format: FORMAT,
    signature: signatureOfScript(connection, kind, statements),
    kind,
    oracle: suspect.oracle,
    target: {
      name: target.name,
      dialect: connection.dialect.name,
      version: connection.session.engine.version,
    },
    seed: "script",
    ...evidence,
    script: scriptOf({ ...evidence, setup: [...prologue, ...setup] }),
    foundAt: new Date().toISOString(),
    ...(confirmed ? {} : { flaky: true }),
  };
}
