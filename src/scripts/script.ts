export interface ScriptStatement {
  readonly sql: string;
  readonly line: number;
  /** The file says that it must fail. */
  readonly expectsError?: boolean;
}

export interface Skipped {
  readonly line: number;
  readonly lastLine: number;
  /** Completes "skipped: …", such as "it is prose". */
  readonly reason: string;
  /** It would have built the database or changed data, so the script's result is no plain pass. */
  readonly matters?: boolean;
}

export interface Script {
  readonly statements: readonly ScriptStatement[];
  readonly skipped: readonly Skipped[];
}
