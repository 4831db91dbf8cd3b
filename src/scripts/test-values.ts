import type { Budget } from "./source.ts";

const REFERENCE = /\\([$\\"])|\$\{?(\w+)\}?/g;
const COMPARISON = /^(.*?)\s*(==|!=|<=|>=|<|>)\s*(.*)$/s;
const ARITHMETIC = /^(-?\d+)\s*([-+*])\s*(-?\d+)$/;

const unquoted = (text: string): string => text.replace(/^(['"])(.*)\1$/s, "$2");

/** The `$variables` of a test file. What needs an engine or an environment has no value. */
export class TestValues {
  private readonly values = new Map<string, string | undefined>();

  constructor(private readonly budget: Budget) {}

  assign(name: string, expression: string): void {
    this.values.set(name, this.evaluate(expression));
  }

  add(name: string, step: number): void {
    const value = Number.parseInt(this.values.get(name) ?? "", 10);
    this.values.set(name, Number.isNaN(value) ? undefined : String(value + step));
  }

  /** The text with values in place of names, and the first name that has none. */
  expand(text: string): { readonly text: string; readonly missing: string | undefined } {
    let missing: string | undefined;
    const expanded = text.replace(REFERENCE, (whole, escaped: string | undefined, name: string) => {
      if (escaped) return escaped === '"' ? whole : escaped;
      const value = this.values.get(name);
      if (value !== undefined && this.budget.spend(value.length)) return value;
      missing ??= whole;
      return whole;
    });
    return { text: expanded, missing };
  }

  holds(condition: string): boolean | undefined {
    const [, not, rest = ""] = /^\s*(!?)\s*(.*)$/s.exec(condition.trimEnd()) ?? [];
    const truth = this.truthOf(rest);
    return truth === undefined ? undefined : truth !== (not === "!");
  }

  private truthOf(condition: string): boolean | undefined {
    // Switches that the caller of a test may set are off by default.
    if (/^\$\w+$/.test(condition) && !this.values.has(condition.slice(1))) return false;
    const [, first = condition, operator, second = ""] =
      (condition[0] === "$" && COMPARISON.exec(condition)) || [];
    const [left, right] = [this.evaluate(first), this.evaluate(unquoted(second))];
    if (left === undefined || right === undefined) return undefined;
    if (!operator) return left !== "" && Number.parseInt(left, 10) !== 0;
    if (left === right) return /^[=<>]=$/.test(operator);
    return operator === "!=" || operator[0] === (Number(left) < Number(right) ? "<" : ">");
  }

  private evaluate(expression: string): string | undefined {
    const { text, missing } = this.expand(expression.trim());
    if (missing || text.startsWith("query_get_value")) return undefined;
    if (!text.startsWith("`")) return text;
    // Counters are often stepped by a query without tables.
    const selected = /^`select (.{1,60})`$/i.exec(text)?.[1]?.trim() ?? "";
    if (/^-?\d+$/.test(selected)) return selected;
    const [, left, operator, right] = ARITHMETIC.exec(selected) ?? [];
    if (!operator) return undefined;
    const [a, b] = [BigInt(left as string), BigInt(right as string)];
    return String(operator === "*" ? a * b : a + (operator === "+" ? b : -b));
  }
}
