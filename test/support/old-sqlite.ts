// Await it at the top of a test file: a first build takes longer than a test may.
export { buildOldSqlite as oldSqlite } from "../../scripts/old-sqlite.ts";
