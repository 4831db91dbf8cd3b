/** What kind of statement a user's text is, as far as its tokens show it. */

import { keysAt, type Span, verbOf } from "../sql/outline.ts";

const QUERIES = /^(?:SELECT|VALUES|TABLE)$/;
const WRITES = /^(?:INSERT|REPLACE|UPDATE|DELETE|MERGE)$/;
const SHOWS = /^(?:SHOW|DESCRIBE|DESC|EXPLAIN|CHECK|CHECKSUM)$/;
const WRITE_INSIDE = /^\( (?:INSERT INTO|DELETE FROM|MERGE INTO|UPDATE )/;
/** Those that have a query or a write as their last part. */
const ENCLOSES =
  /^(?:EXPLAIN|DESCRIBE|DESC|ANALYZE|DECLARE|INSERT|REPLACE|SET STATEMENT|CREATE (?:\w+ )*(?:TABLE|MATERIALIZED VIEW))\b/;
const AFTER_QUERY = /^(?:ON CONFLICT|ON DUPLICATE|RETURNING|WITH NO|WITH DATA)\b/;
const BUILDS =
  /^(?:CREATE|ALTER|INSERT|REPLACE|UPDATE|DELETE|MERGE|COPY|LOAD|TRUNCATE|RENAME|REFRESH|CALL|DO|WITH)$/;

export function isQuery(tokens: Span): boolean {
  const writes = tokens.some(
    ({ key }, at) => key === "INTO" || (key === "(" && WRITE_INSIDE.test(keysAt(tokens, at, 3))),
  );
  return QUERIES.test(verbOf(tokens)) && !writes;
}

export function isWrite(tokens: Span): boolean {
  return WRITES.test(verbOf(tokens));
}

/** It has nothing that an optimizer works on. */
export function insertsValues(tokens: Span): boolean {
  return /^(?:INSERT|REPLACE)$/.test(verbOf(tokens)) && !tokens.some(({ key }) => key === "SELECT");
}

/** The query or write that EXPLAIN, CREATE TABLE … AS or the like is about. */
export function statementWithin(tokens: Span): Span | undefined {
  if (!ENCLOSES.test(keysAt(tokens, 0, 5))) return undefined;
  const explains = !/^(?:INSERT|REPLACE|CREATE)$/.test(tokens[0]?.key ?? "");
  const start = tokens.findIndex(({ key, depth }, at) => {
    const opens =
      key === "SELECT" ||
      (key === "WITH" && tokens[at + 1]?.key !== "(" && tokens[at + 1]?.key !== "HOLD");
    return at > 0 && depth === 0 && (opens || (explains && WRITES.test(key)));
  });
  if (start < 0) return undefined;
  const end = explains
    ? -1
    : tokens.findIndex(
        ({ depth }, at) => at > start && depth === 0 && AFTER_QUERY.test(keysAt(tokens, at, 2)),
      );
  return tokens.slice(start, end < 0 ? undefined : end);
}

/** Whether it only shows something. One that calls a volatile function may still leave traces. */
export function onlyReads(tokens: Span): boolean {
  const inner = statementWithin(tokens);
  if (inner && isQuery(inner) && /^(?:ANALYZE|DECLARE|SET)$/.test(verbOf(tokens))) return true;
  const executes = tokens.some(({ key }) => key === "ANALYZE") && inner && isWrite(inner);
  return (
    isQuery(tokens) ||
    (SHOWS.test(verbOf(tokens)) && !executes) ||
    /^(?:FETCH|MOVE|CLOSE)$/.test(verbOf(tokens))
  );
}

/** Whether the database is not the script's without it. Owners and rights do not count. */
export function builds(tokens: Span): boolean {
  const grants =
    /\b(?:OWNER TO|PRIVILEGES|ROLE|USER|DATABASE)\b/.test(keysAt(tokens, 0, 3)) ||
    keysAt(tokens, tokens.length - 3, 2) === "OWNER TO";
  return BUILDS.test(tokens[0]?.key ?? "") && !grants && !isQuery(tokens);
}
