import { Interruption } from "../errors.ts";
import type { Grammar } from "../generate/grammar.ts";
import type { Address } from "./address.ts";
import type { Dialect, Failure, Listing, Outcome, Session, Target } from "./dialect.ts";
import { lookUpIn, UNLISTED } from "./error-list.ts";
import { connectIsolated } from "./isolated.ts";
import { learn } from "./learning/learn.ts";
import { afterLesson, type Lesson } from "./learning/lesson.ts";

/** An open session, with what is known about its engine. */
export interface Connection {
  readonly address: Address;
  readonly dialect: Dialect;
  readonly grammar: Grammar;
  readonly session: Session;
  /** Of a dialect that `learns`. The grammar is what it has left. */
  readonly lesson?: Lesson;
  /** It is closed with the session. */
  readonly baseline?: Connection;
}

/** The same session with another way to run statements. */
export function withRun(session: Session, run: Session["run"]): Session {
  return {
    engine: session.engine,
    reset: (anew) => session.reset(anew),
    run,
    describe: session.describe?.bind(session),
    admit: session.admit?.bind(session),
    close: () => session.close(),
  };
}

/**
 * For users' tables and queries, whose errors no list foresees: only internal ones are findings.
 */
export function withoutErrorList(connection: Connection): Connection {
  const { session } = connection;
  const run: Session["run"] = async (statements) =>
    (await session.run(statements)).map((outcome) =>
      outcome.failure ? { ...outcome, listing: undefined } : outcome,
    );
  return { ...connection, session: withRun(session, run) };
}

/** Waits for each answer before it sends the next statement. */
export function oneAtATime(connection: Connection): Connection {
  const { session } = connection;
  const run: Session["run"] = async (statements) => {
    const outcomes = [];
    for (const sql of statements) outcomes.push(...(await session.run([sql])));
    return outcomes;
  };
  return { ...connection, session: withRun(session, run) };
}

const EXPECTED: Listing = { allowed: "anywhere", reason: "in the campaign's expected_errors" };
/** Someone's own tables may have types, collations and rules that no list foresees. */
const FOREIGN: Listing = { allowed: "on both sides" };

function listingOn({ existing }: Target, listing: Listing = UNLISTED): Listing {
  return existing && listing.allowed !== "anywhere" ? { ...listing, ...FOREIGN } : listing;
}

/**
 * Says of each refusal where it is allowed. An interruption is thrown, so that nothing can take it
 * for a finding.
 */
function screened(session: Session, target: Target, { errors }: Dialect): Session {
  const lookUp = errors && lookUpIn(errors);
  const isExpected = ({ code, message }: Failure): boolean =>
    target.expectedErrors.some((text) => code === text || message.includes(text));
  const screen = (outcome: Outcome): Outcome => {
    if (!outcome.failure) return outcome;
    if (outcome.fromOutside) throw new Interruption(outcome.message);
    if (outcome.failure !== "error" && outcome.failure !== "rejected") return outcome;
    if (isExpected(outcome)) return { ...outcome, failure: "rejected", listing: EXPECTED };
    if (outcome.failure === "error" || !lookUp) return outcome;
    return { ...outcome, listing: listingOn(target, lookUp(outcome)) };
  };
  return withRun(session, async (statements) => (await session.run(statements)).map(screen));
}

/**
 * A `safe` connection survives whatever the engine does. A `fast` one may die or hang with it, so
 * only workers use it.
 */
export async function openConnection(
  dialect: Dialect,
  address: Address,
  mode: "safe" | "fast" = "safe",
): Promise<Connection> {
  const isolated = dialect.inProcess && mode === "safe";
  const session = await (isolated
    ? connectIsolated(address)
    : dialect.connect(address.target, address));
  try {
    const whole = dialect.grammar(session.engine);
    const learns = dialect.learns && !address.target.existing;
    const lesson = learns ? (address.lesson ?? (await learn(session, whole))) : undefined;
    return {
      address: lesson ? { ...address, lesson } : address,
      dialect,
      lesson,
      grammar: lesson ? afterLesson(whole, lesson) : whole,
      session: screened(session, address.target, dialect),
    };
  } catch (error) {
    await session.close();
    throw error;
  }
}
