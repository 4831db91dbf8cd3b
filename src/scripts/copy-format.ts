/** The rows of `COPY … FROM stdin`, in its text and CSV forms. */

import type { Token } from "../sql/tokens.ts";

/** A field is null, a text, or undefined for the column's default. */
export type Field = string | null | undefined;

export interface CopyFormat {
  readonly csv: boolean;
  readonly header: boolean;
  readonly delimiter: string;
  readonly nullText: string;
  readonly defaultText: string | undefined;
  readonly quote: string;
  readonly escape: string;
  /** Columns by name, or `*`. */
  readonly forceNull: readonly string[];
  readonly forceNotNull: readonly string[];
}

const CONTROLS: Readonly<Record<string, string>> = {
  b: "\b",
  f: "\f",
  n: "\n",
  r: "\r",
  t: "\t",
  v: "\v",
};
const ESCAPE = /((?:\\(?:[0-7]{1,3}|x[\da-fA-F]{1,2})){1,3000})|\\(.)/gs;

function byteOf(digits: string): number {
  return digits[0] === "x" ? Number.parseInt(digits.slice(1), 16) : Number.parseInt(digits, 8);
}

function unescaped(text: string): string {
  if (!text.includes("\\")) return text;
  return text.replace(ESCAPE, (_, bytes: string | undefined, mark: string) =>
    bytes
      ? Buffer.from(bytes.split("\\").slice(1).map(byteOf)).toString()
      : (CONTROLS[mark] ?? mark),
  );
}

/** Gives nothing for options that INSERT cannot imitate. */
export function formatOf(options: readonly Token[]): CopyFormat | undefined {
  const keys = options.map(({ key, text }) => key || text.slice(1, -1).toUpperCase());
  const has = (word: string): boolean => keys.includes(word);
  const textAfter = (word: string): string | undefined => {
    const at = options.findIndex(
      ({ key }, index) => key === word && !/^(?:NOT|FORCE)$/.test(keys[index - 1] ?? ""),
    );
    const token = at < 0 ? undefined : options[at + (keys[at + 1] === "AS" ? 2 : 1)];
    if (token?.kind !== "string") return undefined;
    const contents = token.text.replace(/^e?'|'$/gi, "").replaceAll("''", "'");
    return token.text.startsWith("'") ? contents : unescaped(contents);
  };
  const columnsAfter = (words: string): string[] => {
    const list = new RegExp(String.raw`\b${words} (?:\( ([^)]*) \)|(\S+(?: , \S+)*))`).exec(
      keys.join(" "),
    );
    return (list?.[1] ?? list?.[2])?.split(" , ") ?? [];
  };
  if (has("BINARY") || has("WHERE") || has("ON_ERROR")) return undefined;
  const csv = has("CSV");
  const quote = textAfter("QUOTE") || '"';
  return {
    csv,
    header: has("HEADER") && !/^(?:FALSE|OFF|0|)$/.test(keys[keys.indexOf("HEADER") + 1] ?? "ON"),
    delimiter: textAfter("DELIMITER") || textAfter("DELIMITERS") || (csv ? "," : "\t"),
    nullText: textAfter("NULL") ?? (csv ? "" : "\\N"),
    defaultText: textAfter("DEFAULT"),
    quote,
    escape: textAfter("ESCAPE") || quote,
    forceNull: columnsAfter("FORCE[_ ]NULL"),
    forceNotNull: columnsAfter("FORCE[_ ]NOT[_ ]NULL"),
  };
}

function* textRows(lines: readonly string[], format: CopyFormat): Generator<Field[]> {
  const { delimiter, nullText, defaultText } = format;
  const fieldOf = (raw: string): Field => {
    if (raw === nullText) return null;
    return raw === defaultText ? undefined : unescaped(raw);
  };
  let row: Field[] = [];
  let open = "";
  const escapedDelimiter = `\\${delimiter}`;
  for (const line of lines) {
    const parts = line.split(delimiter);
    if (!open && !line.endsWith("\\") && !line.includes(escapedDelimiter)) {
      yield parts.map(fieldOf);
      continue;
    }
    for (const [at, part] of parts.entries()) {
      let slashes = 0;
      while (part[part.length - 1 - slashes] === "\\") slashes++;
      // A backslash makes the delimiter or the line's end that follows it part of the field.
      if (slashes % 2 === 1) open += part + (at < parts.length - 1 ? delimiter : "\n");
      else {
        row.push(fieldOf(open + part));
        open = "";
      }
    }
    if (open) continue;
    yield row;
    row = [];
  }
  if (open) yield [...row, fieldOf(open)];
}

function* csvRows(
  lines: readonly string[],
  format: CopyFormat,
  columns: readonly string[],
): Generator<Field[]> {
  const { delimiter, quote, nullText, defaultText } = format;
  let row: Field[] = [];
  let [field, wasQuoted, inQuotes] = ["", false, false];
  const endField = (): void => {
    const among = (names: readonly string[]): boolean =>
      names.includes("*") || names.includes(columns[row.length] ?? "");
    const isNull =
      field === nullText && (wasQuoted ? among(format.forceNull) : !among(format.forceNotNull));
    if (isNull) row.push(null);
    else row.push(field === defaultText && !wasQuoted ? undefined : field);
    [field, wasQuoted] = ["", false];
  };
  for (const line of lines) {
    let copied = 0;
    for (let at = 0; at < line.length; at++) {
      const mark = line[at];
      const next = line[at + 1];
      const escapes = inQuotes && mark === format.escape && (next === quote || next === mark);
      if (!escapes && mark !== quote && (inQuotes || mark !== delimiter)) continue;
      field += line.slice(copied, at);
      copied = at + 1;
      if (escapes) at++;
      else if (mark === quote) [inQuotes, wasQuoted] = [!inQuotes, true];
      else endField();
    }
    field += line.slice(copied) + (inQuotes ? "\n" : "");
    if (inQuotes) continue;
    endField();
    yield row;
    row = [];
  }
  if (inQuotes) yield [...row, field];
}

/** `columns` are in capitals, without quotes. */
export function* rowsOf(
  lines: readonly string[],
  format: CopyFormat,
  columns: readonly string[],
): Generator<Field[]> {
  const rows = format.csv ? csvRows(lines, format, columns) : textRows(lines, format);
  if (format.header) rows.next();
  yield* rows;
}
