/**
 * Reads a text from top to bottom. Between statements, each reader is offered what comes next, so
 * formats may be mixed, and nothing inside a statement is taken for a directive.
 */

import { type Lexicon, nextToken } from "../sql/tokens.ts";
import { readDelimiter } from "./client.ts";
import { Collector, OUTPUT, PROSE, UNREADABLE } from "./collector.ts";
import { findEmbedded, seemsToWrite } from "./embedded.ts";
import { LogicTest } from "./logic-test.ts";
import { FENCE, type Margin, marginOf, NO_MARGIN } from "./margins.ts";
import { decodeMail, hasMarkup, takeMarkup, withoutColours } from "./markup.ts";
import { isMailHeader, isOutput, isTableRow, readsAsSentence } from "./prose.ts";
import { closerFor, endOfComment, neverClosed } from "./quotes.ts";
import type { Script } from "./script.ts";
import { Budget, Source } from "./source.ts";
import { type Place, Statements } from "./statements.ts";
import { INVISIBLE } from "./typography.ts";
import { GLANCE, VERB } from "./words.ts";

const LEADING = /^[\s;\u00ad\u200b-\u200f\u2060]+/;
const SANDBOX = /^\/\*M?!999999\\-[^*]*\*\//;
const COMMAND_TAG = /^[A-Z]+(?: [A-Z]+){0,3}(?: \d+){0,2}\s*$/;
const POINTS_AT_ERROR = /^\s*(?:\^-*(?: error here)?|error here -+\^)\s*$/;
const SHELL = /^(?:[$%] |\[?[\w.-]+@[\w.-]+[: ][^$#]{0,80}[$#] |(?:PS )?[A-Z]:\\[^>]*>)/;
const COMPOUND = /^(?:IF|WHILE|CASE|LOOP|REPEAT|FOR|\w+: *(?:BEGIN|LOOP|WHILE))\b/;

class Reader {
  private readonly out = new Collector();
  private readonly statements: Statements;
  private readonly logicTest: LogicTest;
  private margin: Margin = NO_MARGIN;
  /** The last thing read was typed at a prompt, or is the answer to that. */
  private answering = false;

  constructor(
    private readonly whole: Source,
    names: readonly string[],
  ) {
    this.statements = new Statements(this.out, whole);
    this.logicTest = new LogicTest(this.out, names);
  }

  script(): Script {
    this.readAll(this.whole);
    for (const { sql, line } of this.statements.dumps.failedQueries.splice(0))
      this.readCode(sql, line);
    return this.out.finish();
  }

  private readAll(source: Source): void {
    while (!source.done) {
      if (source.atLineStart) this.enterLine(source);
      source.consume(LEADING.exec(source.rest)?.[0].length ?? 0);
      if (source.rest === "") source.nextLine();
      else this.readNext(source);
    }
  }

  private readCode(code: string, line: number): void {
    const { margin } = this;
    this.readAll(new Source([code], this.whole.lexicon, this.whole.budget, [line]));
    this.margin = margin;
  }

  private enterLine(source: Source): void {
    const { rest } = source;
    const plain = rest.startsWith("INSERT ") || rest.startsWith("--");
    this.margin =
      plain || (!source.numbers && /^\s*<\w+>/.test(rest) && hasMarkup(rest))
        ? NO_MARGIN
        : marginOf(rest);
    source.consume(this.margin.width);
    if (rest.trim() === "") this.answering = false;
    if (!this.margin.prompted) return;
    this.answering = true;
    this.statements.listsSchema = /^\.(?:schema|fullschema|dump)\b/.test(source.rest);
  }

  private readNext(source: Source): void {
    const { statements, margin } = this;
    if (source.rest.startsWith("INSERT INTO ") && this.readStatement(source, "alone")) return;
    if (readDelimiter(source) || this.logicTest.read(source) || statements.tests.read(source))
      return;
    if (this.skipComment(source) || statements.commands.read(source, margin)) return;
    const start = source.rest.slice(0, GLANCE);
    if (FENCE.test(start)) this.skipLine(source);
    else if (this.isAnswer(source, start)) this.skipLine(source, OUTPUT);
    else if (!this.mayBeSql(source, start) || !this.readStatement(source, "alone"))
      this.readProse(source);
  }

  private skipLine(source: Source, reason?: string): void {
    if (reason) this.out.skip(source.line, source.line, reason);
    source.nextLine();
  }

  private isAnswer(source: Source, start: string): boolean {
    if (this.margin.prompted) return false;
    if (isOutput(start) || isTableRow(start) || (this.answering && COMMAND_TAG.test(start)))
      return true;
    return POINTS_AT_ERROR.test(source.lines[source.row + 1]?.slice(0, GLANCE) ?? "");
  }

  /** A verb that is not on the list may be an engine's own, or a slip for the engine to refuse. */
  private mayBeSql(source: Source, start: string): boolean {
    if (VERB.test(start.replace(INVISIBLE, ""))) return true;
    if (source.delimiter !== ";" && COMPOUND.test(start)) return true;
    if (this.margin.prompted) return /^\w.*;\s*$/.test(start);
    return (
      /^[A-Z]{3,}(?:;|\s[^:]*;)\s*$/.test(start) &&
      !findEmbedded(start, false) &&
      !readsAsSentence(start)
    );
  }

  private readStatement(source: Source, place: Place): boolean {
    const outcome = this.statements.read(source, this.margin, place);
    if (typeof outcome === "number") this.readAll(takeMarkup(source, outcome));
    if (outcome !== false && !this.margin.prompted) this.answering = false;
    return outcome !== false;
  }

  private skipComment(source: Source): boolean {
    const { rest, lexicon, line } = source;
    if (/^(?:--|#|[–—] )/.test(rest)) {
      if (rest[0] === "#" && !lexicon.hashComments) this.out.skipHashLine(line);
      this.statements.dumps.noticeComment(rest, line);
      source.nextLine();
      return true;
    }
    if (!rest.startsWith("/*")) return false;
    if (lexicon.hashComments && /^\/\*M?!/.test(rest) && !SANDBOX.test(rest)) return false;
    let end = endOfComment(rest, lexicon);
    if (end !== undefined) {
      source.consume(end);
      return true;
    }
    const close = closerFor(nextToken(rest, 0, lexicon)?.text ?? rest, lexicon);
    const from = source.budget.spent ? source.lines.length : source.row + 1;
    const row = source.find(from, (text) => {
      end = close(text);
      return end !== undefined;
    });
    if (end === undefined) {
      source.reread(from, row);
      this.out.lose(line, line, neverClosed(rest));
      source.nextLine();
    } else source.goTo(row, source.lines[row]?.slice(end));
    return true;
  }

  private readProse(source: Source): void {
    const { rest, line } = source;
    const start = rest.slice(0, GLANCE);
    if (!source.numbers && hasMarkup(start)) {
      this.readAll(takeMarkup(source));
      return;
    }
    const isShell = SHELL.test(start);
    if (seemsToWrite(start)) this.out.lose(line, line, UNREADABLE);
    else if (isShell) this.out.skip(line, line, "it is a shell command");
    else if (/[\p{L}\d]/u.test(start)) this.out.skip(line, line, this.answering ? OUTPUT : PROSE);
    if (isMailHeader(start) || !this.readEmbedded(source, isShell)) {
      const isCode =
        /^[a-z_]+\s.*[)\w'];\s*$/i.test(start) && /[(=]/.test(start) && !readsAsSentence(start);
      if (isCode && !this.answering && !isShell) this.out.lose(line, line, UNREADABLE);
      source.nextLine();
    }
  }

  /** Whether it found a statement further on in the line. */
  private readEmbedded(source: Source, onlyQuoted: boolean): boolean {
    // The word at the start has had its turn.
    source.consume(/^[A-Za-z]*/.exec(source.rest)?.[0].length ?? 0);
    for (
      let found = findEmbedded(source.rest, onlyQuoted);
      found;
      found = findEmbedded(source.rest, onlyQuoted)
    ) {
      if ("code" in found) {
        this.readCode(found.code, source.line);
        source.consume(found.end);
        continue;
      }
      source.consume(found.start);
      if (!source.budget.spent && this.readStatement(source, found.place)) return true;
      if (source.budget.spent || seemsToWrite(source.rest))
        this.out.lose(source.line, source.line, UNREADABLE);
      source.consume(/^[A-Za-z]*/.exec(source.rest)?.[0].length ?? 0);
    }
    return false;
  }
}

/**
 * The statements in a text of any of the forms that docs/scripts.md lists. `names` are the
 * dialect's name and aliases. Whatever cannot be read is skipped.
 */
export function readScript(
  text: string,
  dialect: { readonly lexicon: Lexicon; readonly names: readonly string[] },
): Script {
  const source = new Source(
    withoutColours(decodeMail(text)).split("\n"),
    dialect.lexicon,
    new Budget(text.length),
  );
  return new Reader(source, dialect.names).script();
}
