/** What the words of SQL say about where a statement starts and whether it goes on. */

/** Patterns look no further into a line, so that a long line costs no more than a short one. */
export const GLANCE = 400;

const either = (words: string): string => `(?:${words.trim().split(/\s+/).join("|")})`;
const setOf = (words: string): ReadonlySet<string> => new Set(words.trim().split(/\s+/));

const VERB_LIST = `ABORT ALTER ANALYSE ANALYZE ATTACH BACKUP BEGIN CACHE CALL CANCEL CHANGE CHECK
  CHECKPOINT CHECKSUM CLOSE CLUSTER COMMENT COMMIT COPY CREATE DEALLOCATE DECLARE DELETE DESC DESCRIBE
  DETACH DISCARD DO DROP END EXECUTE EXPLAIN EXPORT FETCH FLUSH GET GRANT HANDLER IMPORT INSERT INSTALL
  KILL LISTEN LOAD LOCK MERGE MOVE NOTIFY OPTIMIZE PIVOT PRAGMA PREPARE PURGE REASSIGN REFRESH REINDEX
  RELEASE RENAME REPAIR REPLACE RESET RESTORE REVOKE ROLLBACK SAVEPOINT SECURITY SELECT SET SHOW SIGNAL
  START SUMMARIZE TABLE TRUNCATE UNINSTALL UNLISTEN UNLOCK UNPIVOT UPDATE UPSERT USE VACUUM VALUES WITH XA`;
export const VERBS = setOf(VERB_LIST);

/** Text that may be a statement, if a terminator bears that out. */
export const VERB = new RegExp(
  String.raw`^(?:${either(VERB_LIST)}(?![\w:,.!?])|\([(\s]*(?:(?:SELECT|WITH|VALUES|TABLE)\b|$|--|/\*)|/\*M?!)`,
  "i",
);

const PART = String.raw`(?:[\w$#@\u0080-\uffff]+|"[^"]+"|'[^']+'|\x60[^\x60]+\x60|\[[^\]]+\])`;
export const NAME = String.raw`${PART}(?:\.${PART}){0,2}`;
const END = String.raw`\s*(?:;|$|--)`;
const MODIFIER = either(String.raw`OR\s+REPLACE TEMP TEMPORARY UNIQUE VIRTUAL UNLOGGED MATERIALIZED
  RECURSIVE GLOBAL LOCAL FOREIGN FULLTEXT SPATIAL INVERTED VECTOR CONSTRAINT ONLINE IGNORE
  (?:ALGORITHM|DEFINER)\s*=\s*\S+ SQL\s+SECURITY\s+\w+`);
const OBJECT =
  either(`TABLES? INDEX VIEW TRIGGER FUNCTION PROCEDURE SEQUENCE SCHEMA DATABASE TYPE DOMAIN
  EXTENSION STATISTICS RULE POLICY COLLATION AGGREGATE OPERATOR CAST EVENT ROLE USER MACRO SYSTEM`);

const HEADS = [
  String.raw`(?:CREATE|DROP|ALTER)\s+(?:${MODIFIER}\s+){0,5}${OBJECT}(?:\s+[^\s:,.]|["\x60[(])`,
  String.raw`(?:INSERT|REPLACE|UPSERT|MERGE)\s+(?:(?:OR\s+\w+|IGNORE|DELAYED|\w+_PRIORITY)\s+){0,2}INTO\s+\S`,
  String.raw`(?:INSERT|REPLACE)\s+(?:IGNORE\s+)?${NAME}\s*(?:VALUES?\b|SELECT\b|SET\b)`,
  String.raw`UPDATE\s+(?:(?:OR\s+\w+|IGNORE|ONLY)\s+)?${NAME}(?:(?:\s+AS)?\s+\w+)?(?:\s+SET\b|\s*,[^;]*\bSET\b|\s[^;]*\bJOIN\b)`,
  String.raw`DELETE\s+(?:${NAME}\s+)?FROM\s+\S`,
  String.raw`SELECT(?:\s+[^\s:]|[*('"@-])`,
  String.raw`WITH\s+(?:RECURSIVE\s+)?${NAME}\s*(?:\([^()]*\)\s*)?AS\s*(?:\(|NOT\b|MATERIALIZED\b|$)`,
  String.raw`VALUES\s*\(`,
  String.raw`EXPLAIN\s+(?:\(|(?:ANALY[SZ]E|VERBOSE|QUERY|EXTENDED|FORMAT|SELECT|WITH|INSERT|UPDATE|DELETE)\b)`,
  String.raw`PRAGMA\s+${NAME}(?:\s*[=(]|${END})`,
  String.raw`SET\s+(?:(?:SESSION|LOCAL|GLOBAL|STATEMENT|CLUSTER\s+SETTING)\s+)?${NAME}(?:\s*:?=|\s+TO\s+\S+(?:,|${END}))`,
  String.raw`SET\s+(?:NAMES|TIME\s+ZONE|TRANSACTION|CONSTRAINTS)\s+\S`,
  String.raw`(?:ANALY[SZ]E|VACUUM|REINDEX)(?:\s+(?:FULL|ANALY[SZ]E|VERBOSE|TABLE|INDEX)){0,2}(?:\s+${NAME}(?:,\s*${NAME})*)?${END}`,
  String.raw`(?:ANALYZE|OPTIMIZE|CHECK|REPAIR|RENAME|LOCK|TRUNCATE|FLUSH)\s+TABLES?\s+\S`,
  String.raw`(?:TRUNCATE|SAVEPOINT|RESET)\s+${NAME}${END}`,
  String.raw`(?:BEGIN|COMMIT|ROLLBACK)(?:\s+(?:DEFERRED|IMMEDIATE|EXCLUSIVE|TRANSACTION|WORK|TO(?:\s+SAVEPOINT)?\s+\w+)){0,2}${END}`,
  String.raw`START\s+TRANSACTION\b|REFRESH\s+MATERIALIZED\b|LOAD\s+DATA\s+(?:LOCAL|INFILE)\b`,
  String.raw`COPY\s+${NAME}\s*(?:\([^()]*\)\s*)?FROM\s+(?:STDIN\b|')`,
  String.raw`(?:CALL|DO|EXECUTE)\s+${NAME}\(|PREPARE\s+\w+\s*(?:\(|AS\b|FROM\b)|DO\s+\$|ATTACH\s+(?:DATABASE\s+)?'`,
  String.raw`SHOW\s+(?:CREATE|TABLES|WARNINGS|VARIABLES|INDEX)\b|COMMENT\s+ON\s+(?:${OBJECT}|COLUMN)\s`,
];
const HEAD = new RegExp(`^(?:${HEADS.join("|")})`, "i");
/** The first line of a statement that goes on below. */
const SHORT_HEAD = new RegExp(
  String.raw`^(?:SELECT|(?:CREATE|DROP)(?:\s+(?:${MODIFIER}|${OBJECT}))*|INSERT(?:\s+INTO)?|DELETE(?:\s+FROM)?|UPDATE\s+${NAME}(?:\s+\w+)?|EXPLAIN|WITH\s+RECURSIVE)\s*$`,
  "i",
);

/** Whether the text starts as only a statement does. */
export function hasHead(text: string): boolean {
  return HEAD.test(text.slice(0, GLANCE));
}

export function startsStatement(line: string): boolean {
  return hasHead(line) || (line.length < GLANCE && SHORT_HEAD.test(line));
}

export function onlyReads(sql: string): boolean {
  if (/^WITH\b/i.test(sql)) return !/\b(?:INSERT|UPDATE|DELETE|MERGE)\b/i.test(sql);
  return /^[(\s]*(?:SELECT|VALUES|TABLE|EXPLAIN|SHOW|DESC|DESCRIBE)\b/i.test(sql);
}

const UNFINISHED_LIST = `SELECT FROM WHERE AND OR NOT ON BY AS JOIN IN IS LIKE GLOB BETWEEN CASE WHEN THEN
  ELSE SET INTO VALUES UNION INTERSECT EXCEPT DISTINCT HAVING LIMIT OFFSET USING WITH TABLE INDEX VIEW
  TRIGGER CREATE DROP ALTER INSERT DELETE EXISTS COLLATE ORDER GROUP LEFT RIGHT INNER OUTER CROSS NATURAL
  ADD COLUMN RETURNING OVER FOR TO OF IF RECURSIVE`;
/** No statement ends with one of these. */
export const UNFINISHED = setOf(`${UNFINISHED_LIST} , ( [ = < > + - / | & %`);

const CLAUSE_LIST = `${UNFINISHED_LIST} FULL END WINDOW FETCH PARTITION ENGINE DEFAULT WITHOUT STRICT ASC DESC
  NULLS INCLUDE INHERITS STORING LANGUAGE RETURNS RETURN BEGIN BEFORE AFTER INSTEAD EXECUTE DO FILTER ESCAPE
  REFERENCES MODIFY CHANGE RENAME STRAIGHT_JOIN FORCE IGNORE USE XOR ILIKE REGEXP MATCH ISNULL NOTNULL QUALIFY
  IMMUTABLE STABLE VOLATILE DETERMINISTIC COMMENT CHARACTER TABLESPACE CASCADE ALL UPDATE START INCREMENT NO`;
/** A line that starts with one of these goes on with the statement above it. */
export const CLAUSES = setOf(CLAUSE_LIST);

export const KEYWORDS =
  setOf(`${VERB_LIST} ${CLAUSE_LIST} NULL TRUE FALSE UNIQUE PRIMARY FOREIGN KEY
  CONSTRAINT TEMP TEMPORARY VIRTUAL UNLOGGED MATERIALIZED FUNCTION PROCEDURE SEQUENCE SCHEMA DATABASE TYPE
  DOMAIN EXTENSION STATISTICS EACH ROW ROWS ONLY FIRST LAST NEXT CONFLICT NOTHING DUPLICATE QUERY PLAN INT
  INTEGER TEXT REAL DOUBLE PRECISION UNSIGNED TIME ZONE AT INTERVAL LATERAL INDEXED TRANSACTION SESSION LOCAL
  GLOBAL CONCURRENTLY ENABLE DISABLE LEVEL DIV MOD BINARY SIMILAR UNKNOWN MINVALUE MAXVALUE PERSISTENT`);
