import { Interruption } from "../errors.ts";
import type { Grammar } from "../generate/grammar.ts";
import type { Address } from "./address.ts";
import type { Dialect, Outcome, Session, Target } from "./dialect.ts";
import { connectIsolated } from "./isolated.ts";

/** An open session, with what is known about its engine. */
export interface Connection {
  readonly address: Address;
  readonly dialect: Dialect;
  readonly grammar: Grammar;
  readonly session: Session;
}

/** The same session with another way to run statements. */
export function withRun(session: Session, run: Session["run"]): Session {
  return {
    engine: session.engine,
    reset: (anew) => session.reset(anew),
    run,
    describe: session.describe?.bind(session),
    close: () => session.close(),
  };
}

/** Excuses the errors that the target expects. An interruption is thrown, so that nothing can take it for a finding. */
function screened(session: Session, { expectedErrors }: Target, { inProcess }: Dialect): Session {
  if (inProcess && expectedErrors.length === 0) return session;
  const excuse = (outcome: Outcome): Outcome => {
    if (outcome.failure && outcome.fromOutside) throw new Interruption(outcome.message);
    return outcome.failure === "error" &&
      expectedErrors.some((text) => outcome.code === text || outcome.message.includes(text))
      ? { ...outcome, failure: "rejected" }
      : outcome;
  };
  return withRun(session, async (statements) => (await session.run(statements)).map(excuse));
}

/** A `safe` connection survives whatever the engine does. A `fast` one may die or hang with it, so only workers use it. */
export async function openConnection(
  dialect: Dialect,
  address: Address,
  mode: "safe" | "fast" = "safe",
): Promise<Connection> {
  const isolated = dialect.inProcess && mode === "safe";
  const session = await (isolated
    ? connectIsolated(address)
    : dialect.connect(address.target, address));
  return {
    address,
    dialect,
    grammar: dialect.grammar(session.engine),
    session: screened(session, address.target, dialect),
  };
}
