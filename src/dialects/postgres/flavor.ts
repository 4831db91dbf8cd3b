import type { Engine, Limits, Outcome } from "../../engine/dialect.ts";
import type { Row } from "../../sql/rows.ts";

export type Send = (statements: readonly string[]) => Promise<Outcome[]>;
export type Transmit = (statements: readonly string[], limits: Limits) => Promise<Outcome[]>;

/** What sets one engine apart from the others that speak PostgreSQL's protocol. */
export interface Flavor {
  /** For messages. */
  readonly title: string;
  readonly defaultPort: number;
  /** What every session sets. None may change a result, since findings are run without them. */
  readonly settings: Readonly<Record<string, string>>;
  /** Throws `TargetError` for a server that the grammar does not fit. */
  readonly inspect: (query: (sql: string) => Promise<readonly Row[]>) => Promise<Engine>;
  /** The dialect for a server that does not behave as this engine does. */
  readonly fallback?: string;
  /** Its roles and catalogs are PostgreSQL's own, so that a scratch role can confine users' SQL. */
  readonly hasScratchRoles?: boolean;
  /** A query for the `application_name` of every session. */
  readonly sessions: string;
  /** Cancels what the other sessions with this `application_name` are running. */
  readonly cancel: (applicationName: string) => string;
  /** Runs a batch, where pipelining all of it will not do. */
  readonly run?: (
    send: Transmit,
    statements: readonly string[],
    limits: Limits,
  ) => Promise<Outcome[]>;
}

/** Whether it is plain from the text that a statement is a query. */
export function isQuery(sql: string): boolean {
  return /^(SELECT|WITH|EXPLAIN)\s/i.test(sql);
}
