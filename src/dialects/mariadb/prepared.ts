import type { Prepared } from "../../generate/phrases.ts";
import { quoteString } from "../../sql/build.ts";
import type { Literal } from "../../sql/tree.ts";

const STRING_OR_PARAMETER = /'[^']*'|\$(\d+)/g;

function withEachParameter(
  sql: string,
  values: readonly Literal[],
  text: (value: Literal) => string,
): string {
  return sql.replace(STRING_OR_PARAMETER, (match, number?: string) => {
    const value = values[Number(number) - 1];
    return value ? text(value) : match;
  });
}

/**
 * The first execution rewrites a statement for good, and later ones start from what it left. So
 * half of the statements have run once before they are checked.
 */
function preparing(name: string, text: string, execute: string): Prepared {
  const prepare = `PREPARE ${name} FROM ${quoteString(text)}`;
  // A finding tells the two executions apart by their text.
  const before = Bun.hash.crc32(name) % 2 === 0 ? [] : [`${execute} /* first */`];
  return {
    create: [prepare, ...before],
    execute,
    drop: `DEALLOCATE PREPARE ${name}`,
  };
}

export function prepared(name: string, sql: string, values: readonly Literal[]): Prepared {
  const given: string[] = [];
  const text = withEachParameter(sql, values, (value) => {
    given.push(value.sql);
    return "?";
  });
  return preparing(name, text, `EXECUTE ${name} USING ${given.join(", ")}`);
}

/** MySQL gives a parameter the type of its place, where a constant keeps its own. */
export function preparedWithConstants(
  name: string,
  sql: string,
  values: readonly Literal[],
): Prepared {
  const text = withEachParameter(sql, values, (value) => `(${value.sql})`);
  return preparing(name, text, `EXECUTE ${name}`);
}
