import type { Prepared } from "../../generate/phrases.ts";
import { quoteString } from "../../sql/build.ts";
import type { Literal } from "../../sql/tree.ts";

const STRING_OR_PARAMETER = /'[^']*'|\$(\d+)/g;

/**
 * The first execution rewrites a statement for good, and later ones start from what it left. So
 * half of the statements have run once before they are checked.
 */
export function prepared(name: string, sql: string, values: readonly Literal[]): Prepared {
  const given: string[] = [];
  const text = sql.replace(STRING_OR_PARAMETER, (match, number?: string) => {
    const value = values[Number(number) - 1];
    if (!value) return match;
    given.push(value.sql);
    return "?";
  });
  const execute = `EXECUTE ${name} USING ${given.join(", ")}`;
  const prepare = `PREPARE ${name} FROM ${quoteString(text)}`;
  // A finding tells the two executions apart by their text.
  const before = Bun.hash.crc32(name) % 2 === 0 ? [] : [`${execute} /* first */`];
  return {
    create: [prepare, ...before],
    execute,
    drop: `DEALLOCATE PREPARE ${name}`,
  };
}
