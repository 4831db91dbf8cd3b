/** The records of sqllogictest and its variants. */

import { splitScript } from "../sql/split.ts";
import { type Collector, LOOP_CUT_SHORT, READS_A_FILE } from "./collector.ts";
import type { Source } from "./source.ts";
import { GLANCE, onlyReads } from "./words.ts";

const RECORD =
  /^(?:statement (?:async \S+ )?(?:ok|error|maybe|count|notice)\b|query (?:error\b|empty\b|noticetrace\b|[A-Z?]+(?:\s|$))|let \$\w+\s*$)/;
const DIRECTIVE =
  /^(?:(?:skipif|onlyif) \S|halt\s*$|hash-threshold \d|(?:concurrent)?(?:loop \w+ -?\d+ -?\d+|foreach \w+ \S)|mode \w+\s*$|require(?:-env)? \S+(?: \S+)?\s*$|subtest \S+\s*$|control \w+ \w+\s*$|include \S+\s*$)/;
/** These are common words, so they count only once the format is known. */
const LATER_DIRECTIVE =
  /^(?:(?:statement|query|endloop|restart|reconnect|retry)\b(?!.*;)|(?:load|user|sleep|connection|system|repeat|set|reset|skip|kv-batch-size|awaitstatement|awaitquery|test-env|tags|unzip) [^;]*$)/;
const MOST_TURNS = 10_000;
const SIGNED = ["tinyint", "smallint", "integer", "bigint"];
const TYPE_LISTS: Readonly<Record<string, readonly string[]>> = {
  "<signed>": SIGNED,
  "<integral>": SIGNED,
  "<numeric>": [...SIGNED, "float", "double"],
};

interface Loop {
  readonly row: number;
  readonly name: string;
  readonly values: readonly string[];
  turn: number;
}

const isBlank = (line: string): boolean => line.trim() === "";
const isRule = (line: string | undefined): boolean => line?.trim() === "----";

export class LogicTest {
  private active = false;
  private excluded = false;
  private skipping = false;
  private readonly loops: Loop[] = [];
  private readonly values = new Map<string, string>();
  private readonly setByQuery = new Set<string>();

  constructor(
    private readonly out: Collector,
    private readonly names: readonly string[],
  ) {}

  /** Whether there was a record or a directive at the source's place. */
  read(source: Source): boolean {
    const text = source.rest.slice(0, GLANCE);
    const isRecord = RECORD.test(text) || (this.active && /^query\b/.test(text));
    const isDirective = DIRECTIVE.test(text) && (this.active || !text.startsWith("include"));
    if (!isRecord && !isDirective && !(this.active && LATER_DIRECTIVE.test(text))) return false;
    this.active ||= isRecord || /^(?:\w*loop|\w*foreach|hash-|skipif|onlyif|control)/.test(text);
    this.out.inTestFile ||= this.active;
    const [word = "", ...others] = text.replace(/\s#.*/, "").trim().split(/\s+/);
    if (word === "skipif" || word === "onlyif") {
      this.excluded ||= this.holds(others[0] ?? "") === (word === "skipif");
      source.nextLine();
      return true;
    }
    if (isRecord) this.readRecord(source, word, others);
    else this.obey(source, word, others);
    this.excluded = false;
    return true;
  }

  private holds(condition: string): boolean {
    const [, name = "", operator, value] = /^(\w+)(=|<>|!=|<=?|>=?)(.+)/.exec(condition) ?? [];
    const own = this.values.get(name);
    if (own === undefined) return this.names.includes(condition.toLowerCase());
    if (own === value) return /^[<>]?=$/.test(operator as string);
    return (
      operator === "!=" || (operator as string).includes(Number(own) < Number(value) ? "<" : ">")
    );
  }

  private obey(source: Source, word: string, [first = "", ...others]: readonly string[]): void {
    const { row, line } = source;
    source.nextLine();
    if (word === "endloop") this.repeat(source, row);
    else if (/loop$|foreach$/.test(word)) this.startLoop(source, word, first, others);
    else if (this.excluded) return;
    else if (word === "halt" && this.active) source.goTo(source.lines.length);
    else if (word === "mode" && first.endsWith("skip")) this.skipping = first === "skip";
    else if (word === "system") source.goTo(source.find(row, isBlank));
    else if (word === "include") this.out.lose(line, line, READS_A_FILE);
  }

  private startLoop(source: Source, word: string, name: string, given: readonly string[]): void {
    const [from = 0, to = 0] = given.map(Number);
    const length = Math.min(Math.max(to - from, 0) || 0, MOST_TURNS);
    const line = source.lineOf(source.row - 1);
    const affordable = source.budget.spend(length * 8);
    const values = word.endsWith("foreach")
      ? given.flatMap((value) => TYPE_LISTS[value] ?? [value])
      : Array.from({ length: affordable ? length : 1 }, (_, turn) => String(from + turn));
    if (word.endsWith("loop") && to - from > values.length)
      this.out.lose(line, line, LOOP_CUT_SHORT);
    if (values.length === 0)
      source.goTo(source.find(source.row, (text) => text.trim() === "endloop"));
    this.loops.push({ row: source.row, name, values, turn: 0 });
    this.values.set(name, values[0] ?? "");
  }

  private repeat(source: Source, end: number): void {
    const loop = this.loops.at(-1);
    const value = loop?.values[++loop.turn];
    if (loop && value !== undefined) {
      if (!source.budget.spent && source.reread(loop.row, end)) {
        this.values.set(loop.name, value);
        source.goTo(loop.row);
        return;
      }
      const line = source.lineOf(loop.row - 1);
      this.out.lose(line, line, LOOP_CUT_SHORT);
    }
    this.loops.pop();
  }

  private readRecord(source: Source, word: string, others: readonly string[]): void {
    const first = source.row + 1;
    const end = source.find(
      first,
      (line) => isBlank(line) || isRule(line) || /^```\s*$/.test(line),
    );
    source.goTo(endOfResults(source, end));
    if (this.excluded || this.skipping) return;
    const text = source.lines
      .slice(first, end)
      .map((line) => (line.startsWith("#") ? "" : line))
      .join("\n")
      .replace(/\$?\{(\w+)\}/g, (whole, name: string) => this.values.get(name) ?? whole);
    const [line, lastLine] = [source.lineOf(first), source.lineOf(end - 1)];
    const unknown = text.match(/\$\w+/g)?.find((name) => this.setByQuery.has(name));
    if (word === "let") this.setByQuery.add(others[0] ?? "");
    const fails = others
      .slice(0, others[0] === "async" ? 3 : 1)
      .some((part) => /^(?:error|maybe)$/.test(part));
    const lose = (reason: string): void =>
      this.out.lose(line, lastLine, reason, !fails && !onlyReads(text));
    if (unknown) lose(`${unknown} has no known value`);
    else this.addAll(text, source, line, fails, lose);
  }

  /** Of several statements in a record that must fail, the last is taken to be the one. */
  private addAll(
    text: string,
    source: Source,
    line: number,
    fails: boolean,
    lose: (reason: string) => void,
  ): void {
    try {
      const statements = splitScript(text, source.lexicon, "");
      for (const [at, { sql, line: within }] of statements.entries())
        this.out.add(sql, line + within - 1, fails && at === statements.length - 1);
    } catch (error) {
      lose(
        (error as Error).message.replace(/^, line \d+: /, "").replace("opens here", "opens in it"),
      );
    }
  }
}

/** Results between doubled rules may hold blank lines. */
function endOfResults(source: Source, start: number): number {
  if (!isRule(source.lines[start])) return start;
  if (!isRule(source.lines[start + 1]))
    return source.find(start, (line) => isBlank(line) || line === "```");
  let rules = 0;
  const last = source.find(start + 2, (line) => {
    rules = isRule(line) ? rules + 1 : 0;
    return rules === 2 || RECORD.test(line);
  });
  return rules === 2 ? last + 1 : last;
}
