/** Decides whether what starts like a statement is one, and hands it on. */

import { ClientCommands } from "./client.ts";
import { type Collector, OUTPUT, READS_A_FILE, UNREADABLE } from "./collector.ts";
import { CopyReader } from "./copy.ts";
import { DumpFilter } from "./dumps.ts";
import type { Margin } from "./margins.ts";
import { hasContraction, isCapitalized, readsAsSentence } from "./prose.ts";
import { type Scanned, scanStatement } from "./scan.ts";
import type { Source } from "./source.ts";
import { TestCommands } from "./test-commands.ts";
import { Variables } from "./variables.ts";
import { GLANCE, hasHead, NAME, onlyReads, startsStatement } from "./words.ts";

/** Where a candidate stands: it needs better evidence the more prose there is around it. */
export type Place = "alone" | "after a colon" | "in a sentence";

const CREATED = new RegExp(
  String.raw`^CREATE\s+(?:\w+\s+)?(?:TABLE|INDEX|VIEW|TRIGGER)\s+(?:IF NOT EXISTS\s+)?(${NAME})`,
  "i",
);
/** These heads are also how people speak of a statement, so they need a little more. */
const NEEDS_MORE: readonly (readonly [RegExp, RegExp])[] = [
  [/^SELECT\b/i, /\bFROM\s+\S|^SELECT\s*\S?.{0,200}[\d('"@]/i],
  [/^(?:INSERT|REPLACE)\b/i, /\b(?:VALUES?|SELECT|SET|TABLE)\b/i],
  [/^CREATE\s+(?:\w+\s+)?(?:TABLE|INDEX|VIEW|TRIGGER)\b/i, /\(|\s(?:AS|LIKE|ON|USING|OF)\s/i],
  [/^UPDATE\b/i, /=/],
];

function isWhole(sql: string): boolean {
  return hasHead(sql) && NEEDS_MORE.every(([head, more]) => !head.test(sql) || more.test(sql));
}

/** The statement that a scan found, unless it found prose. */
function statementIn({ sql, terminator }: Scanned, place: Place): string | undefined {
  if (terminator && place === "alone") return sql;
  if (!terminator && place === "in a sentence") return undefined;
  const plain = terminator || isCapitalized(sql) ? sql : sql.replace(/(?<=[\w)'])(?<!\d)\.$/, "");
  const first = plain.slice(0, GLANCE).split("\n")[0] as string;
  if (!isWhole(plain) || readsAsSentence(first)) return undefined;
  // A heading such as "Analyze results" has the form of a statement.
  return !terminator && isCapitalized(sql) && !/[(*=]|\b(?:from|table|index)\b/i.test(sql)
    ? undefined
    : plain;
}

export class Statements {
  readonly dumps: DumpFilter;
  readonly commands: ClientCommands;
  readonly tests: TestCommands;
  private readonly copies: CopyReader;
  private readonly variables: Variables;
  private readonly created = new Set<string>();
  /** A client was asked to print the schema, so definitions may come a second time. */
  listsSchema = false;

  constructor(
    private readonly out: Collector,
    source: Source,
  ) {
    this.variables = new Variables(source.budget);
    this.dumps = new DumpFilter(out, source.lexicon);
    this.copies = new CopyReader(out);
    this.commands = new ClientCommands(out, this.variables, this.copies);
    this.tests = new TestCommands(out, source);
  }

  /**
   * Takes the statement at the source's place, and says whether there was one. For one that is
   * written with HTML's entities, it gives the row that shows this.
   */
  read(source: Source, margin: Margin, place: Place): boolean | number {
    if (!margin.prompted && hasContraction(source.rest)) return false;
    this.variables.missing = undefined;
    const scanned = scanStatement(source, margin, this.variables);
    if (scanned.encoded) return scanned.row;
    if (scanned.problem) return this.giveUp(source, scanned, margin, place);
    const sql = margin.prompted && place === "alone" ? scanned.sql : statementIn(scanned, place);
    if (!sql) {
      source.budget.spend(source.rest.length);
      if (source.reread(source.row + 1, scanned.row) || scanned.row === source.row) return false;
      this.out.lose(source.line, source.lineOf(scanned.row), UNREADABLE);
      source.goTo(scanned.row + 1);
      return true;
    }
    const { line } = source;
    source.goTo(scanned.row, scanned.rest);
    this.accept(sql, scanned.terminator ?? "", line, source, margin);
    return true;
  }

  /** Skips a broken statement up to its semicolon, or to the next line that starts another. */
  private giveUp(source: Source, scanned: Scanned, margin: Margin, place: Place): boolean {
    const spoken = place !== "alone" || isCapitalized(source.rest);
    if (spoken && !margin.prompted && (!hasHead(source.rest) || readsAsSentence(source.rest))) {
      source.budget.spend(source.rest.length);
      return false;
    }
    let last = scanned.row;
    for (; !source.lines[last]?.trimEnd().endsWith(source.delimiter); last++) {
      const next = source.lines[last + 1];
      if (
        !next?.trim() ||
        margin.prompted ||
        startsStatement(margin.strip(next, last + 1 - source.row))
      )
        break;
    }
    this.out.lose(
      source.line,
      source.lineOf(last),
      scanned.problem as string,
      !this.tests.takeExpectedError(),
    );
    source.goTo(last + 1);
    return true;
  }

  private accept(
    statement: string,
    terminator: string,
    line: number,
    source: Source,
    margin: Margin,
  ): void {
    const { out, variables } = this;
    const fails = this.tests.takeExpectedError();
    const lose = (reason: string, matters = true): void =>
      out.lose(line, source.line, reason, matters && !fails);
    if (terminator.startsWith("\\gset")) variables.setByQuery = true;
    if (terminator.startsWith("\\gexec")) lose("it runs statements that a query makes");
    else if (/^\\(?:[rc]|gdesc|parse)\b/.test(terminator))
      lose("the client does not run it", false);
    else if (terminator.startsWith("\\bind")) lose("it has parameters", !onlyReads(statement));
    else if (variables.missing)
      lose(`:${variables.missing} has no known value`, !onlyReads(statement));
    else if (/^LOAD\s+(?:DATA|XML)\b/i.test(statement)) lose(READS_A_FILE);
    else if (this.isListedAgain(statement, margin)) out.skip(line, source.line, OUTPUT);
    else if (!this.copies.read(statement, line, source, margin)) {
      const sql = this.dumps.filter(statement, line, source.line);
      if (!sql) return;
      this.copies.notice(sql);
      out.add(sql, line, fails);
    }
  }

  private isListedAgain(sql: string, margin: Margin): boolean {
    if (sql.startsWith("INSERT")) return false;
    const name = CREATED.exec(sql.slice(0, GLANCE))?.[1]?.replaceAll('"', "").toLowerCase();
    if (name === undefined) return false;
    const again = this.listsSchema && !margin.prompted && this.created.has(name);
    this.created.add(name);
    return again;
  }
}
