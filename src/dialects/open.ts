/** Opening a target together with its baseline. */

import { type Address, baselineAddress } from "../engine/address.ts";
import { type Connection, openConnection, withRun } from "../engine/connection.ts";
import { atLeast, releaseOf } from "../engine/version.ts";
import type { Grammar } from "../generate/grammar.ts";
import { dialectAt } from "./registry.ts";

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

/** The baseline is always `safe`, so nothing that it does is taken for the target's fault. */
export async function openTarget(
  address: Address,
  mode: "safe" | "fast" = "safe",
): Promise<Connection> {
  const connection = await openConnection(await dialectAt(address), address, mode);
  const other = baselineAddress(address);
  if (!other) return connection;
  const { session } = connection;
  const baseline = await openTarget(other).catch(async (error: unknown) => {
    await session.close();
    throw error;
  });
  return {
    ...connection,
    baseline,
    grammar: commonGrammar(connection, baseline),
    session: {
      ...withRun(session, (statements) => session.run(statements)),
      close: async () => void (await Promise.all([session.close(), baseline.session.close()])),
    },
  };
}
