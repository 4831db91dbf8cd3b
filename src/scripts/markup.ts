/** Takes text out of HTML, a mail's transfer encoding and a terminal's colours. */

import { Source } from "./source.ts";
import { GLANCE } from "./words.ts";

const BLOCKS =
  "pre|code|tt|br|p|div|li|ul|ol|h[1-6]|tr|table|blockquote|details|summary|html|head|body|title";
const ATTRIBUTES = String.raw`(?:\s+[\w-]+=(?:"[^"<>]*"|'[^'<>]*'|[\w-]+)){0,20}\s*/?`;
const BLOCK_TAG = new RegExp(`</?(?:${BLOCKS})${ATTRIBUTES}>`, "gi");
const INLINE_TAG = new RegExp(`</?(?:span|font|a|b|i|u|em|strong|td|th|tbody)${ATTRIBUTES}>`, "gi");
const ENTITY = /&(?:(lt|gt|amp|quot|apos|nbsp|[lr][sd]quo)|#(\d{1,6})|#x([\da-f]{1,5}));/gi;
export const ENTITY_AT = new RegExp(ENTITY.source, "iy");

const CHARACTERS: Readonly<Record<string, string>> = {
  ...{ lt: "<", gt: ">", amp: "&", quot: '"', apos: "'", nbsp: " " },
  ...{ lsquo: "‘", rsquo: "’", ldquo: "“", rdquo: "”" },
};

export function hasMarkup(line: string): boolean {
  const start = line.slice(0, GLANCE);
  return start.search(BLOCK_TAG) >= 0 || /^\s*<span\b|^[^'"]{0,40}&gt;/.test(start);
}

function decode(line: string): string[] {
  return line
    .replace(INLINE_TAG, "")
    .replace(BLOCK_TAG, "\n")
    .replace(ENTITY, (_, name?: string, decimal?: string, hex?: string) => {
      if (name) return CHARACTERS[name.toLowerCase()] as string;
      return String.fromCodePoint(decimal ? Number(decimal) : Number.parseInt(hex as string, 16));
    })
    .split("\n");
}

function lastRowOfMarkup(source: Source, atLeast: number): number {
  let open = 0;
  let row = source.row;
  for (; row < source.lines.length - 1; row++) {
    const line = row === source.row ? source.rest : (source.lines[row] as string);
    for (const [tag] of line.matchAll(/<\/?(?:pre|code|html)\b/gi)) open += tag[1] === "/" ? -1 : 1;
    if (open > 0 || row < atLeast) continue;
    const next = source.lines[row + 1] as string;
    const finished = decode(line).join("").trimEnd().endsWith(";") || next.trim() === "";
    const goesOn = atLeast >= 0 || !/<\/\w+>\s*$/.test(line.slice(-GLANCE));
    if (finished || !goesOn || (atLeast < 0 && !hasMarkup(next) && next.search(ENTITY) < 0)) break;
  }
  return row;
}

/**
 * Decodes the markup that starts at the source's place, and moves past it. `through` is a row of an
 * unfinished statement that belongs to it.
 */
export function takeMarkup(source: Source, through = -1): Source {
  const last = lastRowOfMarkup(source, through);
  const lines: string[] = [];
  const numbers: number[] = [];
  for (; source.row <= last; source.nextLine()) {
    for (const part of decode(source.rest)) {
      lines.push(part);
      numbers.push(source.line);
    }
  }
  return new Source(lines, source.lexicon, source.budget, numbers);
}

/** A mail that was saved with its headers may be quoted-printable. Lines keep their numbers. */
export function decodeMail(text: string): string {
  const isMail = /^(?:From |[A-Z][\w-]+: )/.test(text);
  if (!isMail || !/^Content-Transfer-Encoding: quoted-printable/im.test(text)) return text;
  let joined = 0;
  return text
    .replace(/=?\n/g, (end) => {
      const ends = end === "\n" ? "\n".repeat(1 + joined) : "";
      joined = ends ? 0 : joined + 1;
      return ends;
    })
    .replace(/(?:=[\dA-F]{2}){1,3000}/g, (bytes) =>
      Buffer.from(bytes.replaceAll("=", ""), "hex").toString(),
    );
}

const ESCAPE = "\x1b";
const COLOUR = new RegExp(String.raw`${ESCAPE}\[[\d;?]*[A-Za-z]`, "g");

/** A code that comes after a quote may be data. */
export function withoutColours(text: string): string {
  if (!text.includes(`${ESCAPE}[`)) return text;
  const plain = (line: string): string =>
    /['"\t]/.test(line.slice(0, line.indexOf(ESCAPE))) ? line : line.replace(COLOUR, "");
  return text.split("\n").map(plain).join("\n");
}
