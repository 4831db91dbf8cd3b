import { quoteName, quoteString } from "../sql/build.ts";
import type { Budget } from "./source.ts";
import type { Repair } from "./typography.ts";

const REFERENCE = /(?<![:\w\]]):(?:([A-Za-z_]\w*)|'(\w+)'|"(\w+)")/y;
const ARGUMENT = /'((?:[^'\\]|\\.|'')*)'|`[^`]*`|:['"]?\w+['"]?|[^\s'`]+/g;
const ESCAPES: Readonly<Record<string, string>> = { n: "\n", t: "\t", r: "\r" };

/** The variables of a client that has `\set name value` and `:name`. */
export class Variables {
  /** Without a value, it comes from the environment, a program or a query. */
  private readonly values = new Map<string, string | undefined>();
  /** A query has set variables, whose names only the engine knows. */
  setByQuery = false;
  /** The last variable that was used and has no known value. */
  missing: string | undefined;

  constructor(private readonly budget: Budget) {}

  set(name: string, argumentText: string | undefined): void {
    this.values.set(name, argumentText === undefined ? undefined : this.evaluate(argumentText));
  }

  unset(name: string): void {
    this.values.delete(name);
  }

  /** The arguments of a command, joined. */
  evaluate(argumentText: string): string | undefined {
    let value = "";
    for (const [argument, quoted] of argumentText.matchAll(ARGUMENT)) {
      let part = quoted?.replace(/''|\\(.)/g, (_, mark = "'") => ESCAPES[mark] ?? mark);
      if (argument.startsWith(":")) part = this.valueAt(argument, 0)?.text;
      else if (!argument.startsWith("`")) part ??= argument;
      if (part === undefined) return undefined;
      value += part;
    }
    return value;
  }

  /** What replaces the reference at a colon, if there is one. */
  valueAt(text: string, at: number): Repair | undefined {
    REFERENCE.lastIndex = at;
    const [reference, plain, asString, asName] = REFERENCE.exec(text) ?? [];
    const name = plain ?? asString ?? asName;
    if (reference === undefined || name === undefined) return undefined;
    const value = this.values.get(name);
    if (value === undefined || !this.budget.spend(value.length)) {
      const isSlice = text[at - 1] === "[";
      if (this.values.has(name) || (this.setByQuery && !isSlice)) this.missing = name;
      return undefined;
    }
    const end = at + reference.length;
    if (asString) return { text: quoteString(value), end };
    return { text: asName ? quoteName(value) : value, end };
  }
}
