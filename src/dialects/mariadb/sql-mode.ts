/**
 * The default of every supported release. Sessions have it whatever the server's own is, and so do
 * findings.
 */
export const SQL_MODE =
  "STRICT_TRANS_TABLES,ERROR_FOR_DIVISION_BY_ZERO,NO_AUTO_CREATE_USER,NO_ENGINE_SUBSTITUTION";

/** The capability of a server whose global `sql_mode` is another. */
export const OTHER_SQL_MODE = "other-sql-mode";

/** Precedes a write that must fail rather than adjust a value, whatever the session's mode is. */
export const STRICTLY = "SET STATEMENT sql_mode = concat(@@sql_mode, ',STRICT_ALL_TABLES') FOR";
