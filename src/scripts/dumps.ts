/** What dump programs and fuzzers write around the SQL that builds a database. */

import { type Lexicon, tokenize } from "../sql/tokens.ts";
import type { Collector } from "./collector.ts";
import { GLANCE } from "./words.ts";

const HEADER =
  /^-- (?:\w+ (?:database (?:cluster )?)?dump(?: \d|\s*$)|\w+ SQL Dump|seed value: -?\d)/;
const FAILED_QUERY =
  /^--\s*(?:java\.lang\.AssertionError|[\w ]{0,20}[qQ]uery\w*) ?: +"?(SELECT\s.*)/;

/** Only dumps have these, so they show that the text is one. */
const SIGNS = [
  /^SELECT pg_catalog\.set_config\('search_path', '', false\)$/,
  /^SET (?:statement|lock|transaction|idle_in_transaction_session)_timeout = 0$/,
  /^LOCK TABLES `[^`]+` WRITE$/,
  /^\/\*!\d+ (?:ALTER TABLE .* (?:DIS|EN)ABLE KEYS|SET @(?:OLD_CHARACTER_SET|saved_cs_))/,
];
const BOILERPLATE = [
  /^SET (?:client_encoding|client_min_messages|xmloption|row_security|escape_string_warning|default_(?:tablespace|with_oids|transaction_read_only)) = /,
  /^SET (?:standard_conforming_strings = on|default_table_access_method = heap)$/,
  /^SET\s+(?:@@SESSION\.|@@GLOBAL\.|@OLD_|@\w+_TEMP_)?(?:NAMES|CHARACTER_SET_\w+|COLLATION_CONNECTION|SQL_NOTES|NOTE_VERBOSITY|UNIQUE_CHECKS|AUTOCOMMIT|(?:SQL_)?LOG_BIN|GTID_PURGED)\b/i,
  /^SET\s+@saved_(?:cs_|col_)/,
  /^(?:UN)?LOCK TABLES\b|^ALTER TABLE \S+ (?:DIS|EN)ABLE KEYS$|^PRAGMA writable_schema=/,
];
const DATABASE = /^(?:(?:CREATE|DROP|ALTER|COMMENT ON) DATABASE|USE)\s/i;
const FUZZERS_DATABASE = /^DROP DATABASE IF EXISTS database\d+\b/;
const ACCESS =
  /^(?:ALTER .* OWNER TO \S+$|GRANT |REVOKE |ALTER DEFAULT PRIVILEGES |SET SESSION AUTHORIZATION |(?:CREATE|ALTER) ROLE )/;
const DEFINITION = /^\/\*M?!\d*\s*(?:CREATE|DROP)\b(?!\s+(?:DATABASE|SCHEMA)\b)/i;
const DEFINER = /^(CREATE\s+(?:OR REPLACE\s+)?(?:ALGORITHM=\w+\s+)?)DEFINER=(?:`[^`]*`|[^\s`])+\s+/;
const VIRTUAL_TABLE =
  /^INSERT INTO \w+_(?:schema|master)\(type,name,tbl_name,rootpage,sql\)VALUES\('table','([^']+)','[^']+',0,'(.*)'\)$/s;
const SHADOW_TABLE =
  /^(?:INSERT INTO|CREATE TABLE(?: IF NOT EXISTS)?) ["']?([^(]+?)_(?:data|idx|content|docsize|config|rowid|node|parent|segments|segdir|stat)["']? ?(?:VALUES|\()/;

/** Comments for versions from 8.0 on stay, since the engines of that family differ there. */
function unwrapped(sql: string, lexicon: Lexicon): string {
  let plain = "";
  let copied = 0;
  for (const { kind, text, start, end } of tokenize(sql, lexicon)) {
    const mark = kind === "hint" && /^\/\*(?:![3-5]\d{4}(?!\d)|M!1\d{5}|!(?!\d))/.exec(text)?.[0];
    if (!mark) continue;
    plain += sql.slice(copied, start) + text.slice(mark.length, -2).trim();
    plain += /\S/.test(sql[end] ?? "") ? " " : "";
    copied = end;
  }
  return (plain + sql.slice(copied)).trim();
}

export class DumpFilter {
  private inDump = false;
  private inFailureLog = false;
  private previous = "";
  private readonly virtualTables = new Set<string>();
  /** A fuzzer's log has the query that failed in a comment, above the statements that it needs. */
  readonly failedQueries: { readonly sql: string; readonly line: number }[] = [];

  constructor(
    private readonly out: Collector,
    private readonly lexicon: Lexicon,
  ) {}

  noticeComment(comment: string, line: number): void {
    this.inDump ||= HEADER.test(comment);
    this.inFailureLog ||= comment.startsWith("--java.lang.AssertionError");
    const query = this.inFailureLog && FAILED_QUERY.exec(comment)?.[1];
    if (query) this.failedQueries.push({ sql: query.replace(/"; It misses.*|"$/, ""), line });
  }

  /** The statement as it should be run, if it should. */
  filter(statement: string, line: number, lastLine: number): string | undefined {
    const start = statement.slice(0, GLANCE);
    if (this.isShadow(start)) {
      this.out.lose(line, lastLine, "only a virtual table itself may write its storage");
      return undefined;
    }
    if (start.startsWith("INSERT INTO ")) return this.inDump ? this.insertOf(statement) : statement;
    const isSign = SIGNS.some((sign) => sign.test(start));
    const opensDump = this.previous === "PRAGMA foreign_keys=OFF" && start === "BEGIN TRANSACTION";
    this.inDump ||= isSign || opensDump || FUZZERS_DATABASE.test(start);
    this.previous = start;
    if (isSign) return undefined;
    const unwraps = DEFINITION.test(start) || (this.inDump && statement.includes("/*"));
    const sql = unwraps ? unwrapped(statement, this.lexicon).replace(DEFINER, "$1") : statement;
    if (!this.inDump) return sql;
    const head = sql.slice(0, GLANCE);
    if (BOILERPLATE.some((pattern) => pattern.test(head))) return undefined;
    if (DATABASE.test(head)) this.out.skip(line, lastLine, "it makes, drops or chooses a database");
    else if (ACCESS.test(head)) this.out.skip(line, lastLine, "it sets owners or privileges");
    else return sql.replace(DEFINER, "$1");
    return undefined;
  }

  /** A dump writes a virtual table into the catalog, where the same session would not see it. */
  private insertOf(sql: string): string {
    const [, name, definition] = VIRTUAL_TABLE.exec(sql) ?? [];
    if (!name || !definition) return sql;
    this.virtualTables.add(name);
    return definition.replaceAll("''", "'");
  }

  private isShadow(start: string): boolean {
    return (
      this.virtualTables.size > 0 && this.virtualTables.has(SHADOW_TABLE.exec(start)?.[1] ?? "")
    );
  }
}
