import type { FunctionKind } from "../parse/vocabulary.ts";
import { keysAt, nameOf, type Span } from "../sql/outline.ts";

const VOLATILE_CALL = new RegExp(
  `^(?:${[
    "rand|random(?:blob|_\\w+)?|gen_random_\\w+|(?:sys_g|u)uid(?:_\\w+|v\\d)?",
    "unique_rowid|unordered_unique_rowid",
    "now|sysdate|curdate|curtime|utc_\\w+|timeofday",
    "(?:clock|statement|transaction)_timestamp|current_query",
    "nextval|setval|currval|lastval|last_insert_\\w+|(?:total_)?changes",
    "row_count|found_rows|rownum|txid_current",
    "set_config|setseed|sleep|pg_sleep|connection_id|pg_backend_pid",
  ].join("|")})$`,
);
const CLOCK = /^(?:CURRENT_(?:TIME|DATE|TIMESTAMP)|LOCALTIME(?:STAMP)?)$/;
/** Without arguments, these read the clock. */
const CLOCK_CALL = /^(?:DATE|TIME|DATETIME|JULIANDAY|UNIXEPOCH|UNIX_TIMESTAMP) \( \)$/;
const CHANGES_STATE = /^(?:INSERT|UPDATE|DELETE) |^SET @/;
const DEFINITION = /^(?:VIEW|FUNCTION)$/;

/** The lower-case names that a parenthesis follows. */
export function calledIn(tokens: Span): string[] {
  return tokens.flatMap((token, at) => (tokens[at + 1]?.key === "(" ? (nameOf(token) ?? []) : []));
}

/** The first thing in the tokens whose value may change from one evaluation to the next. */
function volatileIn(tokens: Span): string | undefined {
  for (const [at, token] of tokens.entries()) {
    const { key, text } = token;
    if (tokens[at + 1]?.key === "(") {
      if (VOLATILE_CALL.test(nameOf(token) ?? "") || CLOCK_CALL.test(keysAt(tokens, at, 3)))
        return `${text}()`;
    }
    if (CLOCK.test(key) || text.toLowerCase() === "'now'" || key === "TABLESAMPLE") return text;
    if (key === ":" && tokens[at + 1]?.key === "=") return "an assignment to a variable";
  }
  return undefined;
}

/**
 * Knows which statements may give another answer each time, also through the views and functions
 * that a script defines.
 */
export class Volatility {
  private readonly defined = new Map<string, string>();

  /** `functions` has what the engine says of them. */
  constructor(private readonly functions: ReadonlyMap<string, FunctionKind>) {}

  reasonIn(tokens: Span): string | undefined {
    const declared = calledIn(tokens).find((name) => this.functions.get(name) === "volatile");
    const volatile = volatileIn(tokens) ?? (declared && `${declared}()`);
    if (volatile) return `${volatile} is not deterministic`;
    const name = tokens.map(nameOf).find((one) => one !== undefined && this.defined.has(one));
    return name && `in ${name}, ${this.defined.get(name)}`;
  }

  learn(statement: Span): void {
    const kind = statement.findIndex(({ key, depth }) => depth === 0 && DEFINITION.test(key));
    if (kind < 0 || !/^(?:CREATE|DROP)$/.test(statement[0]?.key ?? "")) return;
    const start = statement.findIndex(({ key }, at) => at > kind && (key === "AS" || key === "("));
    const name = nameOf(statement.at(start < 0 ? -1 : start - 1)) ?? "";
    const body = start < 0 ? [] : statement.slice(start);
    this.defined.delete(name);
    const isView = statement[kind]?.key === "VIEW";
    const writes = !isView && body.some((_, at) => CHANGES_STATE.test(keysAt(body, at, 2)));
    const reason = writes ? "something is changed" : this.reasonIn(body);
    if (reason) this.defined.set(name, reason);
  }
}
