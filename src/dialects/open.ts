/** Opening a target together with its baseline. */

import { type Address, baselineAddress } from "../engine/address.ts";
import { type Connection, openConnection, withRun } from "../engine/connection.ts";
import { atLeast, releaseOf } from "../engine/version.ts";
import { OtherEngine } from "../errors.ts";
import type { Grammar } from "../generate/grammar.ts";
import { dialectAt, STANDARD_DIALECT } from "./registry.ts";

/** Of two builds of one engine, what both have. What another engine lacks, it refuses. */
function commonGrammar(
  { dialect, grammar, session, lesson }: Connection,
  other: Connection,
): Grammar {
  if (lesson || dialect.name !== other.dialect.name) return grammar;
  const [own, theirs] = [session.engine, other.session.engine];
  const number = releaseOf(theirs.version) ?? "0";
  const version = atLeast(own.version, number) ? theirs.version : own.version;
  const capabilities = own.capabilities.filter((one) => theirs.capabilities.includes(one));
  return { ...dialect.grammar({ version, capabilities }), switches: grammar.switches };
}

function handedOver(address: Address, dialect: string): Address {
  const { target } = address;
  const name = target.namedByDialect ? target.name.replace(target.dialect, dialect) : target.name;
  return { ...address, target: { ...target, dialect, name } };
}

/** The connection's address has the dialect that the server turned out to need. */
export async function openEngine(
  address: Address,
  mode: "safe" | "fast" = "safe",
): Promise<Connection> {
  const dialect = await dialectAt(address);
  try {
    return await openConnection(dialect, address, mode);
  } catch (error) {
    if (!(error instanceof OtherEngine && dialect.relatives?.includes(error.dialect))) throw error;
    const actual = handedOver(address, error.dialect);
    const connection = await openConnection(await dialectAt(actual), actual, mode);
    if (connection.dialect.grammar !== STANDARD_DIALECT.grammar) return connection;
    const { session } = connection;
    const warnings = [`${error.reason}, so it is tested with standard SQL alone`];
    const same = withRun(session, (statements) => session.run(statements));
    return { ...connection, session: { ...same, engine: { ...session.engine, warnings } } };
  }
}

/** As the address of `openEngine`, without making anything on the server. */
export async function identified(address: Address): Promise<Address> {
  const dialect = await dialectAt(address);
  if (!dialect.relatives) return address;
  try {
    await (await dialect.connect({ ...address.target, confined: false }, address)).close();
    return address;
  } catch (error) {
    if (error instanceof OtherEngine) return handedOver(address, error.dialect);
    throw error;
  }
}

/** The baseline is always `safe`, so nothing that it does is taken for the target's fault. */
export async function openTarget(
  address: Address,
  mode: "safe" | "fast" = "safe",
): Promise<Connection> {
  const connection = await openEngine(address, mode);
  const other = baselineAddress(address);
  if (!other) return connection;
  const { session } = connection;
  const baseline = await openTarget(other).catch(async (error: unknown) => {
    await session.close();
    throw error;
  });
  return {
    ...connection,
    address: {
      ...connection.address,
      baseline: address.baseline && { ...address.baseline, dialect: baseline.dialect.name },
    },
    baseline,
    grammar: commonGrammar(connection, baseline),
    session: {
      ...withRun(session, (statements) => session.run(statements)),
      close: async () => void (await Promise.all([session.close(), baseline.session.close()])),
    },
  };
}
