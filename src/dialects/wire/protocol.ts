import type { Limits, Outcome, Target } from "../../engine/dialect.ts";
import type { Lexicon } from "../../sql/tokens.ts";

/** One connection to a server of which only the protocol is known. */
export interface Wire {
  readonly isLost: () => boolean;
  readonly send: (sql: string) => Promise<Outcome>;
  readonly close: () => Promise<void>;
}

export interface Protocol {
  readonly lexicon: Lexicon;
  /** Throws `TargetError` if the server cannot be reached. */
  readonly open: (target: Target, limits: Limits) => Promise<Wire>;
  /** Narrows `information_schema.tables` to those that a bare name may mean. */
  readonly inReach: string;
  /** Whether a session has no place for tables until it makes a database. */
  readonly needsDatabase: (target: Target) => boolean;
}
