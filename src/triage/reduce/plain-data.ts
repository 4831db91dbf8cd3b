import { INTEGER, literal } from "../../sql/build.ts";
import type { Insert, Statement } from "../../sql/tree.ts";
import { nodesOf, some } from "../../sql/walk.ts";
import type { Case } from "../case.ts";

const ADDED_ROWS = 30;

function isEditedStatistics(statement: Statement): boolean {
  return some(statement, (node) => "form" in node && node.form?.feature === "statistics");
}

/** The first row again and again, with other numbers in the columns that vary. */
function padded(insert: Insert, varies: (column: number) => boolean): Insert {
  const [first = []] = insert.rows;
  const added = Array.from({ length: ADDED_ROWS }, (_, number) =>
    first.map((value, at) => (varies(at) ? literal(String(number + 1), INTEGER) : value)),
  );
  return { ...insert, rows: [...insert.rows, ...added] };
}

/** More rows in place of statistics that only claim them. */
export function* withPlainData(subject: Case): Generator<Case> {
  const honest = subject.setup.filter((statement) => !isEditedStatistics(statement));
  if (honest.length === subject.setup.length) return;
  const width = Math.max(0, ...nodesOf(honest, "insert").map(({ columns }) => columns.length));
  const choices = Array.from({ length: width }, (_, chosen) => [
    (column: number) => column === chosen,
    (column: number) => column !== chosen,
  ]);
  for (const varies of [...choices.flat(), () => true]) {
    const setup = honest.map((one) =>
      one.kind === "insert" && !one.query ? padded(one, varies) : one,
    );
    yield { ...subject, setup };
  }
}
