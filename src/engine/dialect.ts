import type { Grammar } from "../generate/grammar.ts";
import type { Row } from "../sql/rows.ts";
import type { Lexicon } from "../sql/tokens.ts";
import type { CreateTable } from "../sql/tree.ts";

/** A program with its arguments, and the folder that it starts in. */
export interface Command {
  readonly words: readonly string[];
  readonly folder: string;
}

/** One engine to test. */
export interface Target {
  readonly name: string;
  /** Nobody gave it its name, which starts with that of its dialect. */
  readonly namedByDialect?: boolean;
  readonly dialect: string;
  /** Of a server. It may hold a password, so it is never printed. */
  readonly url?: string;
  /** Of an engine that is loaded into the process. */
  readonly library?: string;
  /** Of an engine that is a child process. It takes the place of the dialect's driver. */
  readonly command?: Command;
  /** A database file or a server schema to query read-only, instead of generated databases. */
  readonly existing?: string;
  /** Statements that run first on every database. */
  readonly setup: readonly string[];
  /** Codes, or pieces of messages, of errors that are no findings. */
  readonly expectedErrors: readonly string[];
  /** Users' SQL will run, and must not reach beyond the scratch space. */
  readonly confined?: boolean;
}

/** Users' statements that must not be sent, each with the reason. */
export type Refusals = ReadonlyMap<string, string>;

export interface Limits {
  readonly statementMs: number;
  /** A result with more rows or bytes is cut off and counts as `overflow`. */
  readonly rows: number;
  readonly bytes: number;
}

export interface ConnectOptions {
  readonly limits: Limits;
  /**
   * Lower-case letters and digits that are unique to the run. Names of scratch space must contain
   * it.
   */
  readonly runId: string;
}

export interface Success {
  readonly failure?: undefined;
  readonly rows: readonly Row[];
  /** The rows that an UPDATE or DELETE matched. */
  readonly changes?: number;
}

export interface Failure {
  /**
   * `rejected`: an error that a healthy engine may give. `error`: one that it never should, such as
   * corruption. `crash`: the engine or the connection died. `hang`: the time limit ran out.
   * `overflow`: the result is too large.
   */
  readonly failure: "rejected" | "error" | "crash" | "hang" | "overflow";
  readonly code: string;
  readonly message: string;
  /**
   * Of a `crash`: the statement is known not to be the cause, as with a shutdown. The work is then
   * done again.
   */
  readonly fromOutside?: boolean;
  /**
   * Of a `rejected` one: a scratch account lacks a privilege, which says nothing about the engine.
   */
  readonly confined?: boolean;
  /** Of a `crash`: the end of what the engine wrote to standard error. */
  readonly lastWords?: string;
  /**
   * What tells this failure from others with its code. Default: the message without names and
   * numbers.
   */
  readonly gist?: string;
  /** Of a refusal: its place in the dialect's `errors`. norec adds it, not the driver. */
  readonly listing?: Listing;
}

export interface ListedError {
  readonly code: string;
  /** Narrows a code that stands for many errors. */
  readonly message?: RegExp;
  /** Why generated SQL may cause it on a healthy engine. */
  readonly reason: string;
}

/** The errors that generated SQL may cause. Any other is a finding. */
export interface ErrorList {
  /** They depend on which values get evaluated, so one side of a pair may get them alone. */
  readonly values?: readonly ListedError[];
  /** They depend on resources, on other sessions or on the limits of a plan, so the same holds. */
  readonly limits?: readonly ListedError[];
  /** They refuse a query whatever its plan. On one side of a pair alone, they are findings. */
  readonly queries?: readonly ListedError[];
  /** Only statements outside pairs may get them, such as those that build a database. */
  readonly setup?: readonly ListedError[];
}

export interface Listing {
  readonly allowed: "anywhere" | "on both sides" | "outside pairs" | "nowhere";
  readonly reason?: string;
}

export type Outcome = Success | Failure;

export interface Engine {
  /** Starts with dotted numbers. */
  readonly version: string;
  /** Whatever else the grammar depends on: compile options, collations, privileges. */
  readonly capabilities: readonly string[];
  /** What a user should know about this build. Each is said once, at the start. */
  readonly warnings?: readonly string[];
}

export interface Session {
  readonly engine: Engine;
  /**
   * Moves to an empty scratch database with default settings, or to the target's existing database.
   * It reconnects if it must, and throws `TargetError` if it cannot. With `anew`, as for the last
   * trial of a finding, a driver whose server keeps memory for a connection should take a new one.
   */
  reset(anew?: boolean): Promise<void>;
  /**
   * Runs single statements in order, each on its own, and never throws for what the engine does. A
   * driver may pipeline them. After a `crash`, the remaining statements report the same.
   */
  run(statements: readonly string[]): Promise<Outcome[]>;
  /** The tables of the existing database, with names quoted for use in SQL. */
  describe?(): Promise<CreateTable[]>;
  /**
   * On a `confined` target: readies the session for these statements of a user, from its next reset
   * on. Without it, the dialect's `refusal` decides, or else a list of statements that are known to
   * stay inside.
   */
  admit?(statements: readonly string[]): Promise<Refusals>;
  /** Drops the session's scratch space. */
  close(): Promise<void>;
}

export interface Dialect {
  readonly name: string;
  /** Other spellings of the name. The name and these are also the schemes of its URLs. */
  readonly aliases: readonly string[];
  /** The dialects that take over a target if `connect` throws an `OtherEngine` with their name. */
  readonly relatives?: readonly string[];
  /**
   * An engine in the process takes the process along when it crashes, and cannot be interrupted.
   */
  readonly inProcess: boolean;
  /** It runs in the process, but is not embedded. */
  readonly needsLibrary?: boolean;
  /** Each part of its grammar is tried on the engine, and dropped if it is refused. */
  readonly learns?: boolean;
  /** The command-line client that runs a finding's script. */
  readonly client: string;
  /** The commented body of a `[[targets]]` table for `norec init`. */
  readonly sampleTarget: string;
  readonly lexicon: Lexicon;
  /**
   * Throws `UsageError` for a target that cannot be right and `TargetError` for one that cannot be
   * reached.
   */
  connect(target: Target, options: ConnectOptions): Promise<Session>;
  grammar(engine: Engine): Grammar;
  /** Why a user's statement must not run on a `confined` target whose session has no `admit`. */
  refusal?(sql: string): string | undefined;
  /**
   * For `check`: a user's condition, rewritten where the engine by design reads it otherwise in
   * WHERE than in a select list. `holds` says whether another condition is true of any row of the
   * same FROM clause.
   */
  portableCondition?(condition: string, holds: (test: string) => Promise<boolean>): Promise<string>;
  /** Without this list, no failure that the driver calls `rejected` is a finding. */
  readonly errors?: ErrorList;
  /**
   * Drops the scratch space of one run, or else of all runs that are over, and returns its names.
   */
  sweep?(target: Target, runId?: string): Promise<string[]>;
}
