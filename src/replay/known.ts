/** What stored findings need on the target at hand, whichever release or build they come from. */

import { checkScript } from "../check/checker.ts";
import { Reporter } from "../check/reporter.ts";
import { admit } from "../confine/admit.ts";
import { dialectAt } from "../dialects/registry.ts";
import type { Address } from "../engine/address.ts";
import { type Connection, openConnection } from "../engine/connection.ts";
import { Interruption, TargetError, UsageError } from "../errors.ts";
import type { Finding } from "../findings/finding.ts";
import type { FeatureSource } from "../generate/features.ts";
import { CaseRunner } from "../triage/case-runner.ts";
import { blamedAmong, explain } from "../triage/explain.ts";
import { type Needs, needsOf, needsOfFinding } from "../triage/needs.ts";
import { SIGNATURE_RULES } from "../triage/signature.ts";
import type { Question } from "../triage/trial.ts";
import { questionOf, statementsOf } from "./question.ts";

export interface Known {
  readonly finding: Finding;
  /** None if the target does not have the bug, or if the finding does not say what it needs. */
  readonly needs: Needs | undefined;
  /** What its case needs once it is reduced again, if another release has signed it. */
  readonly reducedAgain?: readonly Needs[];
  /** What its other cases need, by their own word. */
  readonly variants?: readonly Needs[];
}

interface Stored {
  readonly findings: readonly Finding[];
  /** By the signatures of their bugs. */
  readonly variants: ReadonlyMap<string | undefined, readonly Finding[]>;
}

interface Host {
  readonly address: Address;
  readonly version: string;
  readonly inProcess: boolean;
  readonly featureSource: FeatureSource;
}

/** A wrong result is harmless to try. */
function canBeTried({ kind, baseline, needsDatabase }: Finding, { address }: Host): boolean {
  return kind === "logic" && !baseline && !needsDatabase && !address.target.existing;
}

/** A server of the same version would give the same blame. */
function isWorthTrying(finding: Finding, host: Host): boolean {
  return canBeTried(finding, host) && (host.inProcess || finding.target.version !== host.version);
}

/** What goes wrong may be a write in the setup, which a later switch cannot reach. */
async function curesSetup(
  runner: CaseRunner,
  { setup }: Finding,
  question: Question,
  { blamed }: Needs,
): Promise<boolean> {
  const cure = runner.connection.grammar.switches.find(({ name }) => name === blamed);
  if (!cure) return false;
  return (await runner.run([...cure.off, ...setup], question)).verdict?.status === "agree";
}

async function needsOn(
  connection: Connection,
  finding: Finding,
  stored: Needs,
): Promise<Needs | undefined> {
  if ((await admit(connection, statementsOf(finding))).size > 0) return stored;
  const runner = new CaseRunner(connection, []);
  const { setup, features = [] } = finding;
  if ((await runner.load(setup)).fault) return stored;
  const question = await questionOf(connection, finding);
  const { verdict, rejected } = await runner.run(setup, question);
  if (verdict?.status === "agree" && rejected.length === 0) return undefined;
  if (verdict?.status !== "differ") return stored;
  const explanation = await explain(runner, setup, question);
  if (explanation.cures.length === 0 && (await curesSetup(runner, finding, question, stored)))
    return stored;
  const results = [verdict.optimized, verdict.reference] as const;
  // Triage may have cleared some of the cures, which a finding then lists without blaming them.
  const cleared = (finding.blame ?? []).filter((name) => name !== stored.blamed);
  const suspects = explanation.cures.filter(({ name }) => !cleared.includes(name));
  const blamed = blamedAmong(suspects);
  return needsOf(
    { symptom: stored.symptom, features, results, ...explanation, blamed },
    connection.grammar,
  );
}

/** Another release has kept other parts of a case, so its SQL is checked as a user's would be. */
async function reduceAgain(
  connection: Connection,
  { setup, optimized }: Finding,
  deadline: number,
): Promise<Needs[]> {
  const script = [...setup, ...(optimized ? [optimized.sql] : [])].map((sql, at) => ({
    sql,
    line: at + 1,
    label: "known",
  }));
  const found: Needs[] = [];
  const reporter = new Reporter(deadline - Date.now());
  for await (const { result } of checkScript(connection, script, reporter)) {
    const needs = result.status === "finding" && needsOfFinding(result.finding, connection.grammar);
    if (needs) found.push(needs);
    if (Date.now() > deadline) break;
  }
  return found;
}

/** Those that there is no time or no way to try are taken at their word. */
export async function recognise(
  { findings, variants }: Stored,
  host: Host,
  deadline: number,
): Promise<Known[]> {
  const { address, featureSource } = host;
  const known: Known[] = findings
    .filter(({ target }) => target.dialect === address.target.dialect)
    .map((finding) => ({
      finding,
      needs: needsOfFinding(finding, featureSource),
      variants: variants
        .get(finding.signature)
        ?.flatMap((one) => needsOfFinding(one, featureSource) ?? []),
    }));
  const target = { ...address.target, setup: [], confined: true };
  let connection: Connection | undefined;
  const connect = async (): Promise<Connection> => {
    connection ??= await openConnection(await dialectAt(address), { ...address, target });
    return connection;
  };
  try {
    for (const [at, stored] of known.entries()) {
      const { finding, needs } = stored;
      if (!needs || !isWorthTrying(finding, host) || Date.now() > deadline) continue;
      known[at] = { ...stored, needs: await needsOn(await connect(), finding, needs) };
    }
    for (const [at, stored] of known.entries()) {
      const { finding, needs } = stored;
      const isCurrent = finding.signatureRules === SIGNATURE_RULES;
      if (!needs || isCurrent || !canBeTried(finding, host) || Date.now() > deadline) continue;
      known[at] = {
        ...stored,
        reducedAgain: await reduceAgain(await connect(), finding, deadline),
      };
    }
  } catch (error) {
    if (![TargetError, UsageError, Interruption].some((kind) => error instanceof kind)) throw error;
  } finally {
    await connection?.session.close();
  }
  return known;
}
