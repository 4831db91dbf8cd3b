/** Turns `COPY … FROM stdin` and the rows below it into INSERT statements. */

import { type Token, tokenize } from "../sql/tokens.ts";
import { type Collector, READS_A_FILE } from "./collector.ts";
import { type Field, formatOf, rowsOf } from "./copy-format.ts";
import type { Margin } from "./margins.ts";
import type { Source } from "./source.ts";
import { hasHead, NAME } from "./words.ts";

const MOST_ROWS = 500;
const MOST_CHARACTERS = 200_000;

const END_OF_DATA = /^\\\.\s*$/;
const FROM_STDIN = /^\\?copy\s[^\t]*\sfrom\s+p?stdin\b/i;
const INVITATION = /^(?:Enter data to be copied|End with a backslash)/;
const TABLE = new RegExp(
  String.raw`^(?:CREATE|ALTER)\s+(?:\w+\s+){0,2}TABLE\s+(?:(?:IF|NOT|EXISTS|ONLY)\s+)*(${NAME})`,
  "i",
);
const ALWAYS_IDENTITY = /\bGENERATED\s+ALWAYS\s+AS\s+IDENTITY\b|\bSET\s+GENERATED\s+ALWAYS\b/i;

const plainName = (name: string): string =>
  (name.split(".").at(-1) as string).replaceAll('"', "").toUpperCase();

/** Moves past the rows, and gives them. */
function takeData(source: Source, margin: Margin): string[] {
  const start = source.row;
  const data: string[] = [];
  for (let row = start + 1; row < source.lines.length; row++) {
    let line = margin.strip(source.lines[row] as string, row - start);
    if (margin.prompted) line = line.replace(/^(?:>> ?)+/, "");
    if (END_OF_DATA.test(line)) {
      source.goTo(row + 1);
      return margin.prompted ? data.filter((text) => !INVITATION.test(text)) : data;
    }
    if (FROM_STDIN.test(line.slice(0, 1000))) break;
    data.push(line);
  }
  // Without an end mark, as after a COPY that is meant to fail, the rows end where SQL resumes.
  const end = data.findIndex((line) => /^(?:--|\s*$)/.test(line) || hasHead(line));
  const rows = end < 0 ? data : data.slice(0, end);
  source.goTo(
    source.reread(start, start + data.length) ? start + 1 + rows.length : start + 1 + data.length,
  );
  return rows;
}

export class CopyReader {
  /** Tables with a column that COPY may fill and a plain INSERT may not. */
  private readonly withIdentity = new Set<string>();

  constructor(private readonly out: Collector) {}

  notice(sql: string): void {
    const table = TABLE.exec(sql.slice(0, 1000))?.[1];
    if (table && ALWAYS_IDENTITY.test(sql)) this.withIdentity.add(plainName(table));
  }

  /** Whether it dealt with the statement, which ends on the source's row. */
  read(sql: string, line: number, source: Source, margin: Margin): boolean {
    if (!/^COPY\s/i.test(sql)) return false;
    const tokens = tokenize(sql, source.lexicon);
    const from = tokens.findIndex(({ key }) => key === "FROM");
    if (from < 2 || tokens[1]?.key === "(") return false;
    if (!/^P?STD(?:IN|OUT)$/.test(tokens[from + 1]?.key ?? "")) {
      this.out.lose(line, source.line, READS_A_FILE);
      return true;
    }
    const data = takeData(source, margin);
    const format = tokens[1]?.key === "BINARY" ? undefined : formatOf(tokens.slice(from + 2));
    if (!format) {
      this.out.lose(
        line,
        source.lineOf(source.row - 1),
        "its COPY options have no match in INSERT",
      );
      return true;
    }
    const target = sql.slice((tokens[1] as Token).start, (tokens[from - 1] as Token).end);
    const [table = "", list = ""] = target.split(/[()]/).map((part) => part.trim());
    const columns = list.split(",").map((name) => plainName(name.trim()));
    const overriding = this.withIdentity.has(plainName(table)) ? " OVERRIDING SYSTEM VALUE" : "";
    const head = `INSERT INTO ${target}${overriding} VALUES `;
    this.insert(head, rowsOf(data, format, columns), line, !!source.lexicon.backslashEscapes);
    return true;
  }

  private insert(head: string, rows: Iterable<Field[]>, line: number, backslashes: boolean): void {
    const literal = (field: Field): string => {
      if (typeof field !== "string") return field === null ? "NULL" : "DEFAULT";
      const text = backslashes ? field.replaceAll("\\", "\\\\") : field;
      return `'${text.includes("'") ? text.replaceAll("'", "''") : text}'`;
    };
    let batch: string[] = [];
    let size = 0;
    const flush = (): void => {
      if (batch.length > 0) this.out.add(head + batch.join(", "), line);
      [batch, size] = [[], 0];
    };
    for (const fields of rows) {
      const row = `(${fields.map(literal).join(", ")})`;
      if (batch.length === MOST_ROWS || size + row.length > MOST_CHARACTERS) flush();
      batch.push(row);
      size += row.length + 2;
    }
    flush();
  }
}
