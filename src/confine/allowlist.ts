/**
 * For a server that cannot confine users' SQL: only statements of known kinds run. With the scratch
 * space as the default, those reach outside only by a name, a function, a setting or code, and each
 * of these is looked at.
 */

import type { Span } from "../sql/outline.ts";
import { nameOutside, unsafeCall } from "./names.ts";
import { anyOf, containing, type Rules, startingWith } from "./rules.ts";
import { actsOnServer, LEAVES_SCRATCH } from "./server-wide.ts";
import { unsafeSettingIn, withoutSafeSettings } from "./settings.ts";
import { holdsCode, isUnclear, keysOf, readings, statementsIn, stringOf } from "./statement.ts";

const MODIFIER = anyOf(
  "OR REPLACE|GLOBAL|LOCAL|TEMP|TEMPORARY|UNLOGGED|UNIQUE|FULLTEXT|SPATIAL|VECTOR|INVERTED|VIRTUAL",
  "MATERIALIZED|RECURSIVE|CONSTRAINT|ONLINE|IGNORE|ALGORITHM = \\w+|SQL SECURITY \\w+",
  "DEFINER = \\S+(?: @ \\S+| \\( \\))?",
);
const OBJECT = "TABLES?|VIEW|INDEX|SEQUENCE|TRIGGER|STATISTICS";
const READS = anyOf(
  "(?:\\( )*(?:SELECT|WITH|VALUES|TABLE)|EXPLAIN|DESCRIBE|DESC|SHOW|SET|RESET(?= \\w+$)",
  "BEGIN|START TRANSACTION|COMMIT|END|ROLLBACK|ABORT|SAVEPOINT|RELEASE",
  "PREPARE|EXECUTE|DEALLOCATE|DECLARE|FETCH|MOVE|CLOSE",
);
const DEFINITIONS = anyOf(
  `(?:CREATE|DROP) (?:${MODIFIER} )*(?:${OBJECT}|FUNCTION|PROCEDURE|AGGREGATE|TYPE|DOMAIN)`,
  `ALTER (?:${MODIFIER} )*(?:${OBJECT})`,
  "CREATE COLLATION|ALTER TYPE \\S+ ADD|COMMENT ON (?:TABLE|COLUMN|INDEX|VIEW|CONSTRAINT)",
);
const WRITES = anyOf(
  "INSERT|REPLACE|UPSERT|UPDATE|DELETE|MERGE|TRUNCATE|RENAME TABLES?|REFRESH|CALL|DO|ANALYZE",
);
const KNOWN_TO_READ = startingWith(READS);
const KNOWN = startingWith(READS, DEFINITIONS, WRITES);
/** A read-only transaction lets `EXPLAIN ANALYZE` make a table. */
const ESCAPES_READ_ONLY = containing(
  "READ WRITE|BEGIN NOT|(?<!^SHOW )CREATE|REFRESH MATERIALIZED|INTO(?! @)",
);
const STARTS_A_DEFINITION = /^(?:CREATE|ALTER|DROP)$/;
/** Code has statements at any place, so these count wherever they stand. */
const UNKNOWN_IN_CODE = containing(
  "GRANT|REVOKE|REASSIGN|SECURITY LABEL|COMMENT ON|RENAME USER|IMPORT|COPY|LOAD|NOTIFY|CHECKPOINT",
  "EXECUTE(?! FUNCTION| PROCEDURE)|PREPARE|USE(?! INDEX| KEY)|DISCARD|RESET",
  "KILL|SHUTDOWN|FLUSH|PURGE|INSTALL|UNINSTALL|BACKUP|BINLOG|XA|CACHE INDEX",
  "(?:CHANGE|START|STOP) (?:MASTER|SLAVE|REPLICA|ALL)",
);
const UNSAFE_CLAUSES = containing(
  "OUTFILE|DUMPFILE|SONAME|(?:DATA|INDEX) DIRECTORY|SET SCHEMA",
  "LANGUAGE (?!SQL|PLPGSQL)(?:C|INTERNAL|PL\\w+|<\\w+>)",
);
const MOST_NESTING = 4;
const ONLY_READ = "it may write, and an existing database is only read";

function unknown(what: string): string {
  return `${what} is not known to stay in the scratch space`;
}

/** The SQL in a string, which must stand alone: strings that follow each other are joined. */
function refusalOfString(
  tokens: Span,
  at: number,
  look: (sql: string) => string | undefined,
): string | undefined {
  const sql = stringOf(tokens[at]);
  const isJoined = tokens[at + 1]?.kind === "string";
  return sql === undefined || isJoined
    ? unknown("SQL that is put together at run time")
    : look(sql);
}

class Allowlist {
  constructor(
    private readonly rules: Rules,
    private readonly nesting = 0,
  ) {}

  refusalOf(sql: string, isCode = false): string | undefined {
    if (this.nesting > MOST_NESTING) return unknown("SQL that is nested so deeply");
    for (const tokens of readings(sql, this.rules)) {
      if (isUnclear(tokens, this.rules))
        return unknown("a name or string that is written this way");
      const statements = statementsIn(tokens);
      const refusal = isCode ? this.ofBlock(statements) : this.ofText(statements);
      if (refusal) return refusal;
    }
    return undefined;
  }

  private get inner(): Allowlist {
    return new Allowlist(this.rules, this.nesting + 1);
  }

  /** Where code is no string, a text with semicolons is one block, whatever word it starts with. */
  private ofText(statements: readonly Span[]): string | undefined {
    const [first, ...rest] = statements;
    if (!first || rest.length === 0 || this.rules.lexicon.dollarQuotes)
      return statements.map((tokens) => this.ofStatement(tokens)).find(Boolean);
    if (this.rules.readOnly) return ONLY_READ;
    return this.ofStatement(first) ?? this.ofBlock([first.slice(1), ...rest]);
  }

  private ofBlock(statements: readonly Span[]): string | undefined {
    return statements.map((tokens) => this.ofCode(tokens)).find(Boolean);
  }

  private ofStatement(tokens: Span): string | undefined {
    const keys = keysOf(tokens);
    const { readOnly, alsoKnown } = this.rules;
    if (actsOnServer(tokens)) return LEAVES_SCRATCH;
    if (readOnly && (!KNOWN_TO_READ.test(keys) || ESCAPES_READ_ONLY.test(keys))) return ONLY_READ;
    if (!KNOWN.test(keys) && !alsoKnown?.test(keys)) return unknown(keysOf(tokens.slice(0, 2)));
    if (keys.startsWith("SET STATEMENT ")) return this.ofSetStatement(tokens);
    if (/^(?:EXECUTE IMMEDIATE|PREPARE \S+ FROM) /.test(keys)) return this.ofDynamic(tokens);
    if (holdsCode(tokens)) return this.ofRoutine(tokens);
    return this.ofParts(tokens, /^(?:SET|RESET) /.test(keys) ? tokens : []);
  }

  private ofSetStatement(tokens: Span): string | undefined {
    const split = tokens.findIndex(({ key, depth }) => key === "FOR" && depth === 0);
    const settings = split < 0 ? tokens : tokens.slice(0, split);
    return (
      this.ofParts(settings, settings) ?? this.ofStatement(tokens.slice(split < 0 ? 2 : split + 1))
    );
  }

  private ofDynamic(tokens: Span): string | undefined {
    const at = tokens[0]?.key === "PREPARE" ? 3 : 2;
    const rest = tokens.slice(at + 1);
    if (rest.length > 0 && rest[0]?.key !== "USING")
      return unknown("SQL that is put together at run time");
    return (
      refusalOfString(tokens, at, (sql) => this.inner.refusalOf(sql)) ?? this.ofParts(rest, [])
    );
  }

  private ofRoutine(tokens: Span): string | undefined {
    return this.ofCode(tokens.slice(1)) ?? this.ofBodies(tokens);
  }

  /** Where code is written as a string, it follows AS or DO. */
  private ofBodies(tokens: Span): string | undefined {
    if (!this.rules.lexicon.dollarQuotes) return undefined;
    const start = tokens.findIndex(({ key }) => /^(?:AS|DO)$/.test(key));
    for (const [at, { kind, depth }] of tokens.entries()) {
      if (kind !== "string" || depth > 0 || at < start || start < 0) continue;
      const refusal = refusalOfString(tokens, at, (sql) => this.inner.refusalOf(sql, true));
      if (refusal) return refusal;
    }
    return undefined;
  }

  private ofCode(tokens: Span): string | undefined {
    const verb = UNKNOWN_IN_CODE.exec(keysOf(tokens))?.[0];
    if (verb) return unknown(`code with ${verb}`);
    for (const [at, { key }] of tokens.entries()) {
      const rest = STARTS_A_DEFINITION.test(key) || key === "DO" ? tokens.slice(at) : undefined;
      if (!rest) continue;
      const isKnown =
        KNOWN.test(keysOf(rest)) || /^(?:COLUMN|CONSTRAINT)$/.test(rest[1]?.key ?? "");
      if (!isKnown) return unknown(`code with ${keysOf(rest.slice(0, 2))}`);
      const refusal = holdsCode(rest) ? this.ofBodies(rest) : undefined;
      if (refusal) return refusal;
    }
    const set = tokens.findIndex(({ key }) => key === "SET");
    return this.ofParts(tokens, set < 0 ? [] : tokens.slice(set));
  }

  private ofParts(tokens: Span, settings: Span): string | undefined {
    const { rules } = this;
    const keys = keysOf(tokens);
    const clause = UNSAFE_CLAUSES.exec(keys) ?? rules.unsafeClauses?.exec(keys);
    if (clause) return unknown(clause[0]);
    const setting = unsafeSettingIn(settings, rules);
    if (setting) return unknown(`setting ${setting}`);
    const call = unsafeCall(withoutSafeSettings(tokens, rules), rules);
    if (call) return unknown(`${call}()`);
    const name = nameOutside(tokens, rules);
    return name && `${name} is outside the scratch space; leave out the schema's name`;
  }
}

/** Why a statement may not run, or nothing if it is known to stay inside. */
export function refusalOf(sql: string, rules: Rules): string | undefined {
  return new Allowlist(rules).refusalOf(sql);
}
