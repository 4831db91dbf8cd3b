import type { Script, ScriptStatement, Skipped } from "./script.ts";

export const PROSE = "it is prose";
export const OUTPUT = "it is a client's output";
export const CLIENT_COMMAND = "it is a command for a client";
export const READS_A_FILE = "it reads another file";
export const UNREADABLE = "it could not be made out as SQL";
export const LOOP_CUT_SHORT = "the loop was cut short";

/** Gathers a script's statements and what was left out of it. */
export class Collector {
  readonly statements: ScriptStatement[] = [];
  private skipped: Skipped[] = [];
  private readonly hashLines = new Set<Skipped>();
  private readonly named = new Set<string>();
  /** The text has shown itself to be a test file. */
  inTestFile = false;

  add(sql: string, line: number, expectsError = false): void {
    this.statements.push(expectsError ? { sql, line, expectsError } : { sql, line });
  }

  skip(line: number, lastLine: number, reason: string): void {
    this.skipped.push({ line, lastLine, reason });
  }

  /** Skips what may have built the database or changed data. */
  lose(line: number, lastLine: number, reason: string, matters = true): void {
    const key = `${line} ${reason}`;
    if (this.named.has(key)) return;
    this.named.add(key);
    this.skipped.push({ line, lastLine, reason, ...(matters && { matters }) });
  }

  /** A line that starts with # is a heading, unless the text turns out to be a test file. */
  skipHashLine(line: number): void {
    const entry = { line, lastLine: line, reason: PROSE };
    this.hashLines.add(entry);
    this.skipped.push(entry);
  }

  finish(): Script {
    const ranges: Skipped[] = [];
    for (const entry of this.skipped.sort((a, b) => a.line - b.line)) {
      if (this.inTestFile && this.hashLines.has(entry)) continue;
      const last = ranges.at(-1);
      const alike = last?.reason === entry.reason && last.matters === entry.matters;
      if (alike && entry.line <= last.lastLine + 1) {
        ranges[ranges.length - 1] = { ...last, lastLine: Math.max(last.lastLine, entry.lastLine) };
      } else ranges.push(entry);
    }
    return { statements: this.statements, skipped: ranges };
  }
}
