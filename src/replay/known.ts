/** What stored findings need on the target at hand, whichever release or build they come from. */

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
import { questionOf, statementsOf } from "./question.ts";

export interface Known {
  readonly finding: Finding;
  /** None if the target does not have the bug, or if the finding does not say what it needs. */
  readonly needs: Needs | undefined;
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

/** A wrong result is harmless to try. A server of the same version would give the same blame. */
function isWorthTrying(finding: Finding, { address, version, inProcess }: Host): boolean {
  if (finding.kind !== "logic" || finding.baseline || finding.needsDatabase) return false;
  return !address.target.existing && (inProcess || finding.target.version !== version);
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
  try {
    for (const [at, stored] of known.entries()) {
      const { finding, needs } = stored;
      if (!needs || !isWorthTrying(finding, host) || Date.now() > deadline) continue;
      connection ??= await openConnection(await dialectAt(address), { ...address, target });
      known[at] = { ...stored, needs: await needsOn(connection, finding, needs) };
    }
  } catch (error) {
    if (![TargetError, UsageError, Interruption].some((kind) => error instanceof kind)) throw error;
  } finally {
    await connection?.session.close();
  }
  return known;
}
