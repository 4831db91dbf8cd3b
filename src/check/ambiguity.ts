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
const DEFINITION = /^(?:VIEW|FUNCTION)$/;

/** The first thing in the tokens whose value may change from one evaluation to the next. */
export function volatileIn(tokens: Span): string | undefined {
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

/** Such a subquery may return any of its rows, unless only their existence matters. */
function hasUnorderedLimit(tokens: Span): boolean {
  const settled = [false];
  for (const [at, { key, depth }] of tokens.entries()) {
    if (key === "(" || key === "[") settled[depth + 1] = tokens[at - 1]?.key === "EXISTS";
    else if (key === "ORDER") settled[depth] = true;
    else if ((key === "LIMIT" || key === "FETCH") && !settled[depth]) {
      if (!/^(?:-|ALL|0)$/i.test(tokens[at + 1]?.text ?? "")) return true;
    }
  }
  return false;
}

/**
 * Knows why two correct answers to a query may differ, also through the views and functions that a
 * script defines.
 */
export class Ambiguities {
  private readonly defined = new Map<string, string>();

  reasonIn(tokens: Span): string | undefined {
    const volatile = volatileIn(tokens);
    if (volatile) return `${volatile} is not deterministic`;
    if (hasUnorderedLimit(tokens))
      return "a subquery has LIMIT without ORDER BY, so the engine may choose its rows";
    const name = tokens.map(nameOf).find((one) => one !== undefined && this.defined.has(one));
    return name && `in ${name}, ${this.defined.get(name)}`;
  }

  learn(statement: Span): void {
    const kind = statement.findIndex(({ key, depth }) => depth === 0 && DEFINITION.test(key));
    if (kind < 0 || !/^(?:CREATE|DROP)$/.test(statement[0]?.key ?? "")) return;
    const body = statement.findIndex(({ key }, at) => at > kind && (key === "AS" || key === "("));
    const name = nameOf(statement.at(body < 0 ? -1 : body - 1)) ?? "";
    this.defined.delete(name);
    const reason = body < 0 ? undefined : this.reasonIn(statement.slice(body));
    if (reason) this.defined.set(name, reason);
  }
}
