import { Nesting } from "../sql/split.ts";
import type { Lexicon, Token } from "../sql/tokens.ts";
import { GLANCE, UNFINISHED } from "./words.ts";

const QUERY = /^(?:SELECT|WITH|VALUES|TABLE)$/;
const BODY =
  /^(?:SELECT|VALUES?|TABLE|SET|INSERT|UPDATE|DELETE|MERGE|REPLACE|UPSERT|CREATE|EXECUTE|CALL)$/;
const AWAITS_A_BODY =
  /^(?:INSERT|REPLACE|UPSERT|UPDATE|WITH|EXPLAIN|PREPARE|DECLARE|ANALYZE|DESCRIBE|DESC|LOAD)$/;
const ROUTINE = /^(?:TRIGGER|FUNCTION|PROCEDURE|EVENT|RULE|POLICY|SCHEMA|PUBLICATION)$/;
const EXPLAINS = /^(?:EXPLAIN|DESC|DESCRIBE)$/;
const EXPLAIN_OPTION =
  /^(?:[(=]|ANALY[SZ]E|VERBOSE|QUERY|PLAN|EXTENDED|PARTITIONS|FORMAT|JSON|TREE|TRADITIONAL)$/;
const OBJECT = /^(?:TABLE|VIEW|INDEX)$/;
const BEFORE_ANY = /^(?:[([,;]|DO|FOR|ON|OR|GRANT|REVOKE|SHOW|INSTEAD|ALSO|BEFORE|AFTER|OF)$/;
const BEFORE_A_QUERY = /^(?:UNION|INTERSECT|EXCEPT|MINUS|ALL|DISTINCT)$/;
const ALTERATION =
  /^(?:ALTER|DROP|SET|RESET|RENAME|ANALYZE|OPTIMIZE|CHECK|REPAIR|TRUNCATE|VALUES|WITH)$/;

/** Follows a statement token by token, to tell whether a verb belongs to it or starts the next. */
export class Progress {
  readonly nesting = new Nesting();
  verb = "";
  last = "";
  private object = "";
  private name = "";
  private awaitsBody = false;
  /** A recursive WITH may end in a SEARCH or CYCLE clause. */
  private searches = false;
  private pending: Token | undefined;

  constructor(private readonly lexicon: Lexicon) {}

  /** Brings `nesting` up to date, which needs the token after the last. */
  reach(next: Token | undefined): void {
    if (this.pending) this.nesting.see(this.pending, () => next);
    this.pending = undefined;
  }

  see(token: Token): void {
    const { key } = token;
    if (this.verb === "") {
      this.verb = key || token.kind;
      this.awaitsBody = AWAITS_A_BODY.test(key) || key === "CREATE";
    } else if (this.nesting.parentheses === 0) this.seeOutside(token);
    // These end a statement, though their last word usually asks for more.
    this.last = /^(?:= ON|TO ON|DEFAULT VALUES)$/.test(`${this.last} ${key}`) ? "" : key;
    this.pending = token;
  }

  get unfinished(): boolean {
    return this.nesting.parentheses > 0 || UNFINISHED.has(this.last);
  }

  /** Whether text that starts like a statement, with the given verb, is a part of this one. */
  takes(verb: string, text: string): boolean {
    const { last } = this;
    if (this.nesting.blocks > 0 || last === "(") return true;
    if (/^(?:CREATE|DROP|ALTER|PRAGMA)$/.test(verb)) return this.takesDefinition(text);
    if (last === "KEY" || (this.verb === "SELECT" && last === "FOR")) return verb === "UPDATE";
    if (last === "THEN" || last === "ELSE")
      return this.verb === "MERGE" || (this.isRoutine && this.awaitsBody);
    if (this.verb !== "SELECT" && BEFORE_ANY.test(last)) return true;
    if (QUERY.test(verb) && BEFORE_A_QUERY.test(last)) return true;
    if (/^[:.?!]$/.test(last)) return false;
    if (this.nesting.parentheses > 0) return last === ")" || !/^(?:INSERT|DELETE)$/.test(verb);
    if (verb === "SET" && (last === "UPDATE" || this.isRoutine)) return true;
    if (verb === "VALUES" && (this.unfinished || this.verb === "MERGE")) return true;
    if (this.verb === "ALTER") return last === "AS" || ALTERATION.test(verb);
    if (this.verb === "CREATE") return this.createTakes(verb, text);
    if (this.verb === "WITH") return last === ")" || this.searches;
    if (this.verb === "UPDATE") return this.awaitsBody && verb === "SET";
    if (this.verb === "ANALYZE") return last === "ANALYZE" && !!this.lexicon.hashComments;
    // No query ends one word after WHEN.
    if (this.verb === "SELECT" && last === "WHEN" && /^\w+\s*;/.test(text)) return false;
    // No statement of its own is this short and follows an unfinished one.
    return this.awaitsBody || (this.unfinished && /^\w+\s*(?:;|$)/.test(text) && verb !== "SELECT");
  }

  private get isRoutine(): boolean {
    return this.verb === "CREATE" && ROUTINE.test(this.object);
  }

  private seeOutside({ key, text, kind }: Token): void {
    this.searches ||= this.last === ")" && (key === "SEARCH" || key === "CYCLE");
    if (this.verb === "CREATE" && this.object === "") {
      if (ROUTINE.test(key) || OBJECT.test(key)) this.object = key;
    } else if (this.isRoutine) {
      if (key === "END" || (kind === "string" && this.last === "AS")) this.awaitsBody = false;
    } else if (BODY.test(key) && this.last !== "CHARACTER" && !(this.searches && key === "SET")) {
      this.awaitsBody &&= AWAITS_A_BODY.test(key) || key === "CREATE";
      if (this.verb === "WITH" || EXPLAINS.test(this.verb)) this.verb = key;
    } else if (EXPLAINS.test(this.verb) && key === "WITH") this.verb = key;
    else if (EXPLAINS.test(this.verb)) this.awaitsBody &&= EXPLAIN_OPTION.test(key);
    else if (this.name === "" && !/^(?:IF|NOT|EXISTS)$/.test(key)) this.name = text;
  }

  private takesDefinition(text: string): boolean {
    if (this.verb === "ALTER") {
      if (/^(?:OPERATOR|EXTENSION|PUBLICATION)$/i.test(this.name)) return !/^CREATE/i.test(text);
      const dropsIndex = /^\w+\s+INDEX\b/i.test(text) && !!this.lexicon.hashComments;
      return (
        this.last === "," ||
        dropsIndex ||
        /^(?:DROP|ALTER)\s*(?:$|--|SYSTEM\b|CONSTRAINT\b)/i.test(text)
      );
    }
    if (this.verb === "EXPLAIN") return this.awaitsBody;
    if (this.last === "SHOW") return true;
    return this.object === "SCHEMA" && /^\s*CREATE/i.test(text) && !this.lexicon.hashComments;
  }

  private createTakes(verb: string, text: string): boolean {
    if (this.last === "AS") return true;
    if (this.isRoutine) return this.awaitsBody && this.object !== "SCHEMA";
    if (!this.awaitsBody || this.object !== "TABLE" || !QUERY.test(verb)) return false;
    // Some engines need no AS before the query that fills a table. That cannot read the table.
    const words = text.slice(0, GLANCE).split(/[\s,;()]+/);
    return !!this.lexicon.hashComments && !words.includes(this.name);
  }
}
