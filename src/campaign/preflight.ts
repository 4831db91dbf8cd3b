import { admit } from "../confine/admit.ts";
import { openTarget } from "../dialects/open.ts";
import type { Address } from "../engine/address.ts";
import type { Connection } from "../engine/connection.ts";
import type { Failure } from "../engine/dialect.ts";
import { TargetError, UsageError } from "../errors.ts";
import { type FeatureSource, featuresOf } from "../generate/features.ts";
import type { RegisteredFeature } from "../generate/grammar.ts";
import { quoted, suggestion } from "../input/nearest.ts";
import { isFault } from "../oracles/verdict.ts";
import type { Campaign } from "./campaign.ts";

/** A target that has been reached once. */
export interface Inspected {
  readonly address: Address;
  readonly version: string;
  readonly warnings?: readonly string[];
  readonly inProcess: boolean;
  readonly features: readonly RegisteredFeature[];
  readonly featureSource: FeatureSource;
  /** A crash or a hang in the setup. It is a finding, which the first database will show. */
  readonly setupFault?: Failure;
}

/** With a fence that is refused, a third of the checks would be skipped without a word. */
async function requireFence({ session, grammar }: Connection): Promise<void> {
  const { fence } = grammar.phrases;
  const [plain, fenced] = await session.run(
    ["", fence].map((ending) => `SELECT f.c0 FROM (SELECT 1 AS c0 ${ending}) AS f`),
  );
  if (!plain?.failure && fenced?.failure === "rejected")
    throw new TargetError(
      `the engine refuses the grammar's phrases.fence, "${fence}": ${fenced.message}`,
    );
}

async function inspectOnce(address: Address, { file = "campaign" }: Campaign): Promise<Inspected> {
  const connection = await openTarget(address);
  const { session, grammar, dialect } = connection;
  const { name, setup, existing } = address.target;
  try {
    await admit(connection, []);
    await session.reset();
    if (existing && !session.describe)
      throw new UsageError(`${name}: ${dialect.name} cannot read an existing database`);
    if (existing && (await session.describe?.())?.length === 0)
      throw new TargetError(`${existing} has no table that can be read`);
    const outcomes = await session.run(setup);
    // A large result is cut off without harm, but an engine that was ended for its memory cannot go
    // on.
    const fatal = outcomes.findIndex(
      (one) => one.failure === "rejected" || (one.failure && one.code === "memory"),
    );
    const setupFault = outcomes.find(
      (one): one is Failure => one.failure === "crash" || one.failure === "hang",
    );
    if (fatal >= 0 && !outcomes.slice(0, fatal).some(isFault)) {
      const { message } = outcomes[fatal] as Failure;
      throw new UsageError(`${file}: setup: ${name} refuses "${setup[fatal]}": ${message}`);
    }
    if (!setupFault) await requireFence(connection);
    const { version, warnings } = session.engine;
    return {
      address: connection.address,
      version,
      warnings,
      inProcess: dialect.inProcess,
      features: featuresOf(grammar),
      featureSource: { features: grammar.features, causes: grammar.causes },
      setupFault,
    };
  } finally {
    await session.close();
  }
}

/** Finds what is wrong with a target before any worker starts, so that it is said once. */
export function inspect(address: Address, campaign: Campaign): Promise<Inspected> {
  return inspectOnce(address, campaign).catch((error: unknown) => {
    // Without a server, the only passing trouble is a kill from outside.
    if (error instanceof TargetError && error.transient && !address.target.url)
      return inspectOnce(address, campaign);
    throw error;
  });
}

export function checkDisabled({ disable, file }: Campaign, targets: readonly Inspected[]): void {
  const features = [
    ...new Set(targets.flatMap((target) => target.features.map(({ name }) => name))),
  ].sort();
  const unknown = disable.find((name) => !features.includes(name));
  if (unknown === undefined) return;
  const subject = file ? `${file}: disable` : "--disable";
  const hint = suggestion(unknown, features);
  throw new UsageError(`${subject}: no target has a feature ${quoted(unknown)}${hint}`);
}
