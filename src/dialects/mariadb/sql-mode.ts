/** The capability of a server whose global `sql_mode` is not that of its `Flavor`. */
export const OTHER_SQL_MODE = "other-sql-mode";

/** Precedes a write that must fail rather than adjust a value, whatever the session's mode is. */
export const STRICTLY = "SET STATEMENT sql_mode = concat(@@sql_mode, ',STRICT_ALL_TABLES') FOR";
