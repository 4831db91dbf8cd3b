/** The commands that a command-line client takes for itself. Each ends at its line. */

import { CLIENT_COMMAND, type Collector, READS_A_FILE } from "./collector.ts";
import type { CopyReader } from "./copy.ts";
import type { Margin } from "./margins.ts";
import type { Source } from "./source.ts";
import type { Variables } from "./variables.ts";
import { GLANCE } from "./words.ts";

const COMMAND =
  /^(?:\\[a-z!?.#-]|\.[a-z]{2,}(?:\s|;|$)|(?:use|connect|tee|pager|charset) +[^\s;]+\s*$|source +\S+\s*$|(?:exit|quit|go|status|warnings|nowarning|notee);?\s*$)/i;
const READS =
  /^(?:\\(?:ir?|include|include_relative|lo_import)\s|\\\. +\S|\.(?:read|import|restore|load)\s|source\s|\.open\s+(?!:memory:|--new)\S)/i;
const SILENT = /^\\(?:(?:un)?restrict\s|\.\s*$)/;
const DELIMITER =
  /^(?:--\s?(?=delimiter \S{1,3}\s*$))?(?:delimiter|\\d(?= +[^\w\s"*]))[ \t]+(\S{1,16})\s*(?:$|#|-- )/i;
const TRUE = /^(?:t|true|y|yes|on|1)$/i;

/** Whether the line sets the delimiter, as a client or a test file does. */
export function readDelimiter(source: Source): boolean {
  const given = DELIMITER.exec(source.rest.slice(0, GLANCE))?.[1];
  if (given === undefined || (/^\w+[.:]?$/.test(given) && given.length > 2)) return false;
  // In a test file this command itself ends with the delimiter that was in force.
  const ended = given !== source.delimiter && given !== ";;" && given.endsWith(source.delimiter);
  source.delimiter = ended ? given.slice(0, -source.delimiter.length) : given;
  source.nextLine();
  return true;
}

export class ClientCommands {
  /** For each open `\if`, whether one of its branches has been taken. */
  private readonly taken: boolean[] = [];

  constructor(
    private readonly out: Collector,
    private readonly variables: Variables,
    private readonly copies: CopyReader,
  ) {}

  /** Whether there was a command at the source's place. */
  read(source: Source, margin: Margin): boolean {
    if (!COMMAND.test(source.rest.slice(0, GLANCE))) return false;
    const { line } = source;
    const command = source.rest.trim();
    const [, name = "", first = "", others = ""] = /^\\(\w+)\s*(\S*)\s*(.*)/s.exec(command) ?? [];
    const row = source.row;
    if (
      name === "copy" &&
      this.copies.read(command.slice(1).replace(/;$/, ""), line, source, margin)
    ) {
      if (source.row === row) source.nextLine();
      return true;
    }
    source.nextLine();
    if (name === "set") this.variables.set(first, others);
    else if (name === "unset") this.variables.unset(first);
    else if (name === "getenv") this.variables.set(first, undefined);
    else if (/^(?:if|elif|else|endif)$/.test(name)) this.branch(name, first, source);
    else if (READS.test(command)) this.out.lose(line, line, READS_A_FILE);
    else if (!SILENT.test(command)) this.out.skip(line, line, CLIENT_COMMAND);
    return true;
  }

  private branch(name: string, condition: string, source: Source): void {
    const wasTaken = name !== "if" && this.taken.pop() === true;
    if (name === "endif") return;
    const value = name === "else" ? "on" : this.variables.evaluate(condition);
    const takes = !wasTaken && TRUE.test(value ?? "");
    this.taken.push(wasTaken || takes);
    if (takes) return;
    let depth = 0;
    let holdsSql = false;
    const end = source.find(source.row, (line) => {
      if (/^\s*\\if\b/.test(line)) depth++;
      holdsSql ||= /^\s*\w/.test(line);
      if (/^\s*\\endif\b/.test(line)) return depth-- === 0;
      return depth === 0 && /^\s*\\(?:elif|else)\b/.test(line);
    });
    if (holdsSql && value === undefined && !wasTaken) {
      this.out.lose(source.line, source.lineOf(end - 1), "its condition has no known value");
    }
    source.goTo(end);
  }
}
