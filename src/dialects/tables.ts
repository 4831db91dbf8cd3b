/** Shorthands for writing the tables of a grammar. */

import type { Builder, Operator, Rule, Switch, TableFunction } from "../generate/grammar.ts";
import type { Random } from "../generate/random.ts";
import { clause, outputName } from "../sql/build.ts";
import type { Clause, ColumnDefinition, Expr, Form, SqlType } from "../sql/tree.ts";
import { withMeaning } from "./meaning.ts";

const ALTERNATIVES = /\{([^{}]*\|[^{}]*)\}/;

/** All the texts that `{a|b}` alternatives stand for. */
export function expand(text: string): string[] {
  const match = ALTERNATIVES.exec(text);
  if (!match) return [text];
  const before = text.slice(0, match.index);
  const after = text.slice(match.index + match[0].length);
  return (match[1] ?? "").split("|").flatMap((choice) => expand(before + choice + after));
}

/** One of the texts that `{a|b}` alternatives stand for. */
export function choose(random: Random, text: string): string {
  const chosen = text.replace(ALTERNATIVES, (_, choices: string) =>
    random.pick(choices.split("|")),
  );
  return chosen === text ? text : choose(random, chosen);
}

export function words(list: string): string[] {
  return list.split(" ");
}

export function forms(feature: string, text: string): Form[] {
  return expand(text).map((one) => withMeaning({ text: one, feature, exact: true }));
}

type OperatorOptions = Partial<Omit<Operator, "text" | "feature" | "operands" | "result">>;

/**
 * Such as `op("function", "{lower|upper}($1)", "text -> text")`. The alternatives share the weight.
 */
export function op(
  feature: string,
  text: string,
  signature: string,
  options: OperatorOptions = {},
): Operator[] {
  const [operands = "", result = ""] = signature.split("->").map((part) => part.trim());
  const texts = expand(text);
  return texts.map((one) =>
    withMeaning({
      text: one,
      feature,
      operands: operands ? operands.split(" ") : [],
      result,
      ...options,
      weight: (options.weight ?? 1) / texts.length,
    }),
  );
}

/**
 * The signature has the family of each column after its arrow. A column has the first type of that.
 */
export function tableFunction(
  feature: string,
  text: string,
  signature: string,
  rows: number,
  types: readonly SqlType[],
): TableFunction[] {
  return op(feature, text, signature).map(({ text, operands, result, weight }) => {
    const columns = words(result).flatMap((family, at): ColumnDefinition[] => {
      const type = types.find((one) => one.family === family);
      return type ? [{ kind: "definition", name: outputName(at), type, clauses: [] }] : [];
    });
    return { text, feature, weight, operands, rows, returns: { columns, listed: true } };
  });
}

/** Each setting is `name = value`. */
export function settingSwitch(name: string, ...settings: readonly string[]): Switch {
  return {
    name,
    off: settings.map((setting) => `SET ${setting}`),
    on: settings.map((setting) => `RESET ${setting.split(" ")[0]}`),
  };
}

export function rule<Subject, Result, Tools = Builder>(
  feature: string,
  weight: number,
  make: (builder: Tools, subject: Subject) => Result | undefined,
): Rule<Subject, Result, Tools> {
  return { feature, weight, make };
}

/** A rule for a clause that is only text, with `{a|b}` alternatives. */
export function keyword(
  feature: string,
  weight: number,
  text: string,
): Rule<unknown, Clause, Pick<Builder, "random">> {
  return rule(feature, weight, ({ random }) => clause(feature, choose(random, text)));
}

/**
 * A rule for commands that are only text, with `{a|b}` alternatives and `@table` for the table's
 * name.
 */
export function command(
  feature: string,
  weight: number,
  ...texts: readonly string[]
): Rule<{ readonly name: string } | undefined, Clause[]> {
  return rule(feature, weight, ({ random }, table) =>
    texts.map((text) =>
      clause(feature, choose(random, text).replaceAll("@table", table?.name ?? "")),
    ),
  );
}

/**
 * One clause of words and other clauses in a row. As operands, those would be put in parentheses.
 */
export function sequence(feature: string, ...parts: readonly (string | Clause)[]): Clause {
  const args: Expr[] = [];
  const texts = parts.map((part) => {
    if (typeof part === "string") return part;
    const offset = args.length;
    args.push(...part.args);
    const all = part.args.map((_, at) => `$${offset + at + 1}`).join(", ");
    return part.form.text.replace(/\$(\d+|\*)/g, (_, which: string) =>
      which === "*" ? all : `$${offset + Number(which)}`,
    );
  });
  return clause(feature, texts.join(" "), ...args);
}

/** The entries, or none: `...when(atLeast(version, "3.35"), entries)`. */
export function when<T>(condition: boolean, entries: readonly T[]): readonly T[] {
  return condition ? entries : [];
}

export { atLeast } from "../engine/version.ts";
