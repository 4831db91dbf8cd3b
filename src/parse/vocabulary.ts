/** What a piece of users' syntax means: from the grammar where it has it, and else by its name. */

import { admits } from "../generate/context.ts";
import type { Grammar, Operator } from "../generate/grammar.ts";
import {
  AND,
  apply,
  BOOLEAN,
  EQUALS,
  FOREIGN,
  INTEGER,
  IS_NOT_NULL,
  IS_NULL,
  literal,
  NOT,
  OR,
} from "../sql/build.ts";
import type { Apply, Expr, Form, Literal } from "../sql/tree.ts";

export type FunctionKind = "aggregate" | "set" | "volatile" | "scalar";

const SUMMING = /^(?:sum|total|avg|std\w*|var(?:iance|_\w+)|corr|covar_\w+|regr_\w+)$/;
const ORDER_FREE = /^(?:count|min|max|bit_(?:and|or|xor)|bool_\w+|every|grouping)$/;
const COLLECTING = /agg$|^group_concat$|^jsonb?_group_|^(?:any_value|mode|median|percentile\w*)$/;
const TESTS =
  /^NOT |^EXISTS|\b(?:IS|IN|I?LIKE|GLOB|BETWEEN|REGEXP|RLIKE|SIMILAR|ANY|ALL|SOME|XOR)\b/i;
const CASTS = /^(?:CAST|CONVERT)\b|^\$1 ?::/i;
const STRUCTURAL: readonly Form[] = [AND, OR, NOT, EQUALS, IS_NULL, IS_NOT_NULL];

function keyOf(text: string): string {
  return text.replace(/'[^']*'|[^']+/g, (part) =>
    part.startsWith("'") ? part : part.replaceAll(" ", "").toUpperCase(),
  );
}

function functionIn(text: string): string | undefined {
  return /^(?:\w+\.)?(\w+) ?\(/.exec(text)?.[1]?.toLowerCase();
}

function takes(operator: Operator, args: readonly Expr[]): boolean {
  const { operands } = operator;
  return args.every(({ family }, at) =>
    admits(operator, (operands[at] ?? operands.at(-1))?.replace("pattern", "any"), family),
  );
}

function featureOf(text: string): string {
  if (CASTS.test(text)) return "cast";
  if (/ COLLATE /i.test(text)) return "collate";
  return (
    functionIn(text) ??
    text
      .replace(/\$(?:\d+|\*)|[(),]/g, "")
      .trim()
      .split(" ")[0]
      ?.toLowerCase() ??
    text
  );
}

export class Vocabulary {
  /** What the engine has said of functions, by name. */
  readonly functions = new Map<string, FunctionKind>();
  private readonly byText: ReadonlyMap<string, readonly Operator[]>;
  private readonly byName: ReadonlyMap<string | undefined, readonly Operator[]>;

  constructor(readonly grammar: Grammar) {
    this.byText = Map.groupBy(grammar.operators, ({ text }) => keyOf(text));
    this.byName = Map.groupBy(grammar.operators, ({ text }) => functionIn(text));
  }

  /** Whether a function gives or reads a mark, such as a subtype. */
  dealsInMarks(name: string): boolean {
    return this.byName.get(name)?.some(({ marks }) => marks) ?? false;
  }

  literal(sql: string): Literal {
    const { families } = this.grammar;
    let family = FOREIGN;
    const cast = /::\s*([^':]+)$/.exec(sql)?.[1]?.toLowerCase();
    if (cast) family = this.grammar.types.find(({ name }) => name === cast)?.family ?? FOREIGN;
    else if (/^-?\d+$|^null$/i.test(sql)) family = INTEGER;
    else if (/^(?:true|false)$/i.test(sql)) family = BOOLEAN;
    else if (/^['"]/.test(sql)) family = "text";
    else if (/^-?[\d.]+(?:e[-+]?\d+)?$/i.test(sql))
      family =
        families.find(({ common }) => common.some((one) => /^\d+\.\d+$/.test(one)))?.name ??
        FOREIGN;
    const keyword = /^(?:null|true|false)$/i.test(sql);
    return literal(keyword ? sql.toUpperCase() : sql, family);
  }

  /** Among the given forms, which may have a subquery or rows as their operands. */
  formAmong(forms: readonly Form[], text: string): Form | undefined {
    return forms.find((form) => keyOf(form.text) === keyOf(text));
  }

  /** `windowed` says that OVER follows. */
  applied(text: string, args: readonly Expr[], windowed = false): Apply {
    const structural = this.formAmong(STRUCTURAL, text);
    if (structural) return apply(structural, args);
    const same = this.byText.get(keyOf(text)) ?? [];
    const fitting = same.find((operator) => takes(operator, args));
    const operator = fitting ?? same[0];
    if (!operator) {
      const isTest = functionIn(text) === undefined && !/^CASE/i.test(text) && TESTS.test(text);
      return apply(this.foreignForm(text, windowed), args, isTest ? BOOLEAN : FOREIGN);
    }
    const sums = operator.role === "aggregate" && SUMMING.test(functionIn(text) ?? "");
    const isTest = operator.result === BOOLEAN;
    // The same text may mean another function for other types.
    const form = fitting || isTest ? operator : { ...operator, exact: false, foreign: true };
    const generic = args[operator.operands.indexOf("T")]?.family ?? FOREIGN;
    const result = operator.result === "T" ? generic : operator.result;
    const loose = this.grammar.looseness > 0;
    return apply(
      sums ? { ...form, sums } : form,
      args,
      fitting || isTest || loose ? result : FOREIGN,
    );
  }

  private foreignForm(text: string, windowed: boolean): Form {
    const name = functionIn(text);
    const namesakes = (name && this.byName.get(name)) || [];
    const plain: Form = {
      text,
      feature: CASTS.test(text) ? "cast" : (namesakes[0]?.feature ?? featureOf(text)),
      foreign: true,
      marks: namesakes.some(({ marks }) => marks),
    };
    const form = name ? { ...plain, ...this.roleOf(name, text, windowed) } : plain;
    return this.grammar.introspection?.form?.(form) ?? form;
  }

  /** Of an aggregate or a window function that is not known, the worst is assumed. */
  private roleOf(name: string, text: string, windowed: boolean): Partial<Form> {
    const kind = this.functions.get(name);
    if (kind === "set") return { role: "set" };
    const sums = SUMMING.test(name);
    const picksOperand = name === "min" || name === "max";
    if (picksOperand && text.includes(",")) return {};
    const enclosesCall = /\bWITHIN GROUP\b/i.test(text) || name === "grouping";
    const aggregates = sums || ORDER_FREE.test(name) || COLLECTING.test(name) || enclosesCall;
    if (windowed && !aggregates) {
      const {
        takes,
        ordered = true,
        positional = takes !== "frame",
      } = this.byName.get(name)?.find(({ takes }) => takes) ?? {};
      return { role: "window", takes, ordered, positional };
    }
    if (!aggregates && kind !== "aggregate") return {};
    const ordered = !sums && !ORDER_FREE.test(name) && !enclosesCall;
    const distinct = /\(DISTINCT\b/i.test(text);
    return { role: "aggregate", sums, picksOperand, enclosesCall, ordered, distinct };
  }
}
