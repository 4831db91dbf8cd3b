/** A lesson's refusals, for people. */

import type { Lesson } from "./lesson.ts";

const LONGEST_MESSAGE = 120;
const LINE_WIDTH = 100;
/** A message about one function or keyword varies in its arguments and its position. */
const PARTICULARS = /(?<=\w)\([^)]*\)|\b\d+\b/g;

function packed(names: readonly string[]): string[] {
  const lines: string[] = [];
  for (const name of names) {
    const longer = `${lines.at(-1)}; ${name}`;
    if (lines.length > 0 && longer.length <= LINE_WIDTH) lines[lines.length - 1] = longer;
    else lines.push(name);
  }
  return lines;
}

/** The parts that were refused for one cause stand under the message of the first. */
export function refusalLines({ dropped }: Lesson): string[] {
  const refusals = Object.entries(dropped).map(([name, message]) => ({
    name,
    message: message.replace(/\s+/g, " ").slice(0, LONGEST_MESSAGE),
  }));
  const byCause = Map.groupBy(refusals, ({ message }) => message.replace(PARTICULARS, ""));
  return [...byCause.values()].flatMap((group) => {
    const names = group.map(({ name }) => name);
    const message = group[0]?.message;
    if (names.length === 1) return `${names[0]}: ${message}`;
    return [`${names.length} parts: ${message}`, ...packed(names).map((line) => `  ${line}`)];
  });
}
