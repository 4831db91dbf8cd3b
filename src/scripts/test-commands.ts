/** The commands of test files that mix SQL with `--error`, `let`, `eval` and `while`. */

import { splitScript } from "../sql/split.ts";
import { type Collector, LOOP_CUT_SHORT, READS_A_FILE } from "./collector.ts";
import type { Source } from "./source.ts";
import { TestValues } from "./test-values.ts";
import { GLANCE, hasHead, onlyReads } from "./words.ts";

/** Forms that neither prose nor an SQL comment has. */
const SURE =
  /^(?:--\s*)?(?:let\s+\$?\w+\s*=|(?:inc|dec)\s+\$\w|error\s+(?:\d+|ER_\w+|S\w{5}|\$\w+)\s*(?:[,;#]|$)|(?:dis|en)able_[a-z_]+\s*(?:ONCE)?;?\s*$|(?:if|while)\s*\(\s*!?\s*(?:[$`]|\d+\s*\))|source\s+\S+\.inc\b|connect\s*\(\w+,|(?:sorted_result|(?:vertical|horizontal)_results|replace_(?:column|result|regex)|(?:write|append|remove)_file)\b|eval\s+(?:\$|(?:select|create|insert|explain|set|alter|update|delete|drop)\b))|^--echo\b/i;
const OTHER =
  /^(?:--\s*)?(?:echo|eval[p]?|error|let|source|send(?:_eval)?|reap|query(?:_vertical|_horizontal)?|connect|connection|disconnect|(?:real_)?sleep|exec|system|perl|exit|die|skip|result_format|lowercase_result|change_user|ping|mkdir|rmdir|chmod|[a-z]+_files?\w*|file_exists|sync_\w+|save_master_pos|dirty_close|reset_connection)\b/i;
const CONNECTION = /^(?:connection|disconnect|reap|echo)\b[^;]*;\s*$/;
const CHECKS_ONLY =
  /(?:^|\/)(?:have_|not_|no_|big_test|default_|count_sessions|wait_|force_restart|linux|long_test|\w*_prefix_|innodb_stable)/;
const OPENS = /^\s*(?:(?:--\s*)?(?:if|while)\b.*)?\{(?:\s*$|\s.*;)/i;
const CLOSES = /^\s*(?:--\s*)?\}|;\s*\}\s*$/;
const MOST_TURNS = 10_000;

interface Block {
  readonly row: number;
  readonly repeats: boolean;
}

export class TestCommands {
  private active = false;
  private readonly values: TestValues;
  private readonly blocks: Block[] = [];
  private readonly turns = new Map<number, number>();
  private failureIsDue = false;

  constructor(
    private readonly out: Collector,
    source: Source,
  ) {
    this.values = new TestValues(source.budget);
  }

  /** Whether an `error` command applies to the statement that was just read. */
  takeExpectedError(): boolean {
    const due = this.failureIsDue;
    this.failureIsDue = false;
    return due;
  }

  /** Whether there was a command at the source's place. */
  read(source: Source): boolean {
    const start = source.rest.slice(0, GLANCE);
    if (this.active && /^(?:\{|(?:--\s*)?\})/.test(start)) {
      source.consume(start.search(/[{}]/) + 1);
      if (start[0] !== "{") this.closeBlock(source);
      return true;
    }
    const known = this.active ? OTHER.test(start) : CONNECTION.test(start);
    if (!known && !SURE.test(start)) return false;
    this.active = this.out.inTestFile = true;
    const [prefix = "", word = ""] = /^(?:--\s*)?([a-z_]+)/i.exec(start) ?? [];
    const name = word.toLowerCase();
    source.consume(prefix.length);
    const { line } = source;
    if (name === "if" || name === "while") this.openBlock(source, name === "while");
    else this.obey(source, name, takeArgument(source, start.startsWith("--"), name), line);
    return true;
  }

  private obey(source: Source, name: string, argument: string, line: number): void {
    const skipPast = (end: RegExp): void =>
      source.goTo(source.find(source.row + 1, (text) => end.test(text)) + 1);
    if (name === "error") this.failureIsDue = argument !== "0";
    else if (name === "let") {
      const [head = "", variable = ""] = /^\$?(\w+)\s*=/.exec(argument) ?? [];
      this.values.assign(variable, argument.slice(head.length));
    } else if (name === "inc" || name === "dec")
      this.values.add(argument.slice(1), name === "inc" ? 1 : -1);
    else if (/^(?:eval|send|query)/.test(name))
      this.run(source, argument, name.includes("eval"), line);
    else if (name === "source" && !CHECKS_ONLY.test(argument))
      this.out.lose(line, line, READS_A_FILE);
    else if (name === "exit") source.goTo(source.lines.length);
    else if (name === "disable_parsing") skipPast(/^\s*(?:--\s*)?enable_parsing/);
    else if (/^(?:perl|write_file|append_file)$/.test(name)) {
      const mark = argument.split(/\s+/)[name === "perl" ? 0 : 1]?.replace(/\W/g, "") || "EOF";
      skipPast(new RegExp(String.raw`^\s*${mark.slice(0, GLANCE)}\s*$`));
    } else if (name === "exec" || name === "system") {
      this.out.lose(line, line, "it runs a program", /<| -e |IMPORT/.test(argument));
    }
    if (/^(?:reap|connect|exec|system|perl|change_user|\w+_file|file_exists)$/.test(name))
      this.failureIsDue = false;
  }

  private run(source: Source, argument: string, expands: boolean, line: number): void {
    if (argument === "") return;
    const { text, missing } = expands
      ? this.values.expand(argument)
      : { text: argument, missing: undefined };
    const fails = this.takeExpectedError();
    const lose = (reason: string): void =>
      this.out.lose(line, source.line, reason, !fails && !onlyReads(text));
    if (missing) lose(`${missing} has no known value`);
    else if (source.delimiter !== ";") this.out.add(text, line, fails);
    else {
      try {
        for (const { sql } of splitScript(text, source.lexicon, "")) this.out.add(sql, line, fails);
      } catch {
        lose("a quote or a block in it is never closed");
      }
    }
  }

  private openBlock(source: Source, repeats: boolean): void {
    const { row, line } = source;
    const [whole = source.rest, condition = "`"] =
      /^\s*\((.*?)\)\s*(?=\{|#|$)/.exec(source.rest.slice(0, GLANCE)) ?? [];
    const holds = this.values.holds(condition);
    const turns = (this.turns.get(row) ?? 0) + 1;
    const cut = holds && repeats && (turns > MOST_TURNS || source.budget.spent);
    this.turns.set(row, holds && !cut ? turns : 0);
    if (holds && !cut) {
      this.blocks.push({ row, repeats });
      source.consume(whole.length);
      return;
    }
    let depth = 0;
    let writes = false;
    const end = source.find(row, (text) => {
      const start = text.slice(0, GLANCE);
      const sql = start.replace(/^\s*(?:(?:--)?eval\s+)?/, "");
      writes ||= (hasHead(sql) && !onlyReads(sql)) || /^(?:--)?source\s/.test(sql);
      if (OPENS.test(start)) depth++;
      return CLOSES.test(start) && --depth <= 0;
    });
    if (cut) this.out.lose(line, line, LOOP_CUT_SHORT);
    else if (holds === undefined)
      this.out.lose(line, source.lineOf(end), "its condition has no known value", writes);
    source.goTo(end + 1);
  }

  private closeBlock(source: Source): void {
    const block = this.blocks.pop();
    if (!block?.repeats || block.row > source.row) return;
    const line = source.lineOf(block.row);
    if (!source.budget.spent && source.reread(block.row, source.row)) source.goTo(block.row);
    else this.out.lose(line, line, LOOP_CUT_SHORT);
  }
}

/** After `--` a command ends at its line, and otherwise at a delimiter outside quotes. */
function takeArgument(source: Source, toLineEnd: boolean, name: string): string {
  const { delimiter } = source;
  let argument = "";
  if (toLineEnd) {
    argument = source.rest.trim();
    source.consume(source.rest.length);
    return argument.endsWith(delimiter) ? argument.slice(0, -delimiter.length) : argument;
  }
  const hasQuotes = name !== "echo";
  for (let quote = ""; !source.done; source.nextLine()) {
    const text = source.rest;
    let at = 0;
    for (; at < text.length; at++) {
      const mark = text[at] as string;
      if (mark === "\\") at++;
      else if (quote) quote = mark === quote ? "" : quote;
      else if (hasQuotes && "'\"`".includes(mark)) quote = mark;
      else if (mark === "#" && name !== "echo" && /^\s?$/.test(text[at - 1] ?? "")) break;
      else if (text.startsWith(delimiter, at)) {
        source.consume(at + delimiter.length);
        return (argument + text.slice(0, at)).trim();
      }
    }
    argument += `${text.slice(0, at)}\n`;
  }
  return argument.trim();
}
