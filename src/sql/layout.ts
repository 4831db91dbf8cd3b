/** Reads from the text of a form where its operands go and which of them need parentheses. */

import type { Form } from "./tree.ts";

/** How tightly syntax binds. Only orderings on which all engines agree are relied on. */
export const Binding = {
  any: 0,
  or: 1,
  and: 2,
  not: 3,
  test: 4,
  arithmetic: 5,
  signed: 6,
  atom: 7,
} as const;

export interface Placeholder {
  /** The text before the placeholder. */
  readonly before: string;
  /** The operand's position; for `$*` that of the first remaining one. */
  readonly position: number;
  readonly rest: boolean;
  /** An operand that binds less tightly is put in parentheses. */
  readonly needs: number;
}

export interface Layout {
  readonly placeholders: readonly Placeholder[];
  readonly after: string;
  readonly binding: number;
}

const OPENS = /(?:[([,]|\b(?:CASE|WHEN|THEN|ELSE|WHERE|BY|DISTINCT)|^)\s*$/;
const CLOSES = /^\s*(?:[)\],;]|(?:AS|WHEN|THEN|ELSE|END|ORDER|BEGIN)\b)/;
const COMPARISON =
  /^\$1 (?:=|==|<>|!=|<|<=|>|>=|<=>|IS|IS NOT|(?:NOT )?(?:LIKE|GLOB)) \$2$|^\$1 (?:IS|IN|NOT IN) [^$]/;
const ARITHMETIC = /^\$1 [-+*/%] \$2$|^[-+~]\$1$|^\$1 COLLATE \S+$/;

function isAtom(text: string): boolean {
  if (text.startsWith("CASE ") && text.endsWith(" END")) return true;
  let outside = text.replaceAll(/'[^']*'/g, "");
  for (let previous = ""; previous !== outside; ) {
    previous = outside;
    outside = outside.replace(/\([^()]*\)|\[[^[\]]*\]/, "");
  }
  return /^\w*$/.test(outside);
}

function bindingOf(text: string): { binding: number; operand: number } {
  if (text === "$1 OR $2") return { binding: Binding.or, operand: Binding.not };
  if (text === "$1 AND $2") return { binding: Binding.and, operand: Binding.not };
  if (/^\$1 XOR \$2$/i.test(text)) return { binding: Binding.or, operand: Binding.atom };
  if (text.startsWith("NOT ")) return { binding: Binding.not, operand: Binding.atom };
  if (COMPARISON.test(text)) return { binding: Binding.test, operand: Binding.arithmetic };
  // A default in parentheses is an expression, which some engines refuse.
  if (text === "DEFAULT $1" || (text.includes(" BETWEEN ") && !isAtom(text)))
    return { binding: Binding.test, operand: Binding.signed };
  if (ARITHMETIC.test(text)) return { binding: Binding.arithmetic, operand: Binding.atom };
  return { binding: isAtom(text) ? Binding.atom : Binding.test, operand: Binding.atom };
}

function parse(text: string): Layout {
  const { binding, operand } = bindingOf(text);
  const placeholders: Placeholder[] = [];
  let start = 0;
  let count = 0;
  for (const match of text.matchAll(/\$([1-9]\d*|\*)/g)) {
    const end = match.index + match[0].length;
    const rest = match[1] === "*";
    const position = rest ? count : Number(match[1]) - 1;
    const enclosed =
      match.index > 0 && OPENS.test(text.slice(0, match.index)) && CLOSES.test(text.slice(end));
    const chained = position === 0 && operand === Binding.not;
    const beside = chained ? binding : operand;
    const needs = enclosed ? Binding.any : beside;
    placeholders.push({ before: text.slice(start, match.index), position, rest, needs });
    start = end;
    count = Math.max(count, position + 1);
  }
  return { placeholders, after: text.slice(start), binding };
}

// Commands are built with names and numbers in their text, so the cache must not grow for ever.
const CACHE_LIMIT = 5000;
const layouts = new Map<string, Layout>();

export function layoutOf(text: string): Layout {
  let layout = layouts.get(text);
  if (layout === undefined) {
    if (layouts.size >= CACHE_LIMIT) layouts.clear();
    layout = parse(text);
    layouts.set(text, layout);
  }
  return layout;
}

/** The position of the first operand that `$*` stands for. */
export function variadicFrom({ text }: Form): number | undefined {
  return layoutOf(text).placeholders.find(({ rest }) => rest)?.position;
}

export function isVariadic(form: Form): boolean {
  return variadicFrom(form) !== undefined;
}

/** The form with its operand in the place of `*`, for a call that has none. */
export function withOperandForStar(form: Form): Form {
  return { ...form, text: form.text.replace("(*)", "($1)") };
}

export function sameSyntax(one: Form, other: Form): boolean {
  return one.text === other.text;
}
