import { printable } from "../../input/printable.ts";
import type { Bug } from "../merge.ts";
import { factsOf, groupsOf, headlineOf, isConfirmed, titleOf } from "./describe.ts";

/** XML has no way to write most control characters, or two of the noncharacters. */
function text(value: string): string {
  return Bun.escapeHTML(printable(value.toWellFormed()).replace(/[\uFFFE\uFFFF]/g, "\uFFFD"));
}

function caseOf(bug: Bug): string {
  const { smallest: finding } = bug;
  const facts = factsOf(bug).map(([label, values]) => `${label}: ${values.join(", ")}`);
  const details = text([headlineOf(finding), finding.script, facts.join("\n")].join("\n\n"));
  const title = text(titleOf(finding));
  const body = isConfirmed(bug)
    ? `<failure type="${finding.kind}" message="${title}">${details}</failure>`
    : `<skipped message="not confirmed"/><system-out>${details}</system-out>`;
  const names = `classname="norec.${text(finding.target.dialect)}" name="${title} (${text(finding.signature)})"`;
  return `    <testcase ${names}>${body}</testcase>\n`;
}

/** A failed test for each bug. Some systems take a file without tests for an error. */
export function* junitReport(bugs: readonly Bug[]): Generator<string> {
  const failures = bugs.filter(isConfirmed).length;
  const counts = `tests="${Math.max(1, bugs.length)}" failures="${failures}" errors="0" skipped="${bugs.length - failures}"`;
  yield `<?xml version="1.0" encoding="UTF-8"?>\n<testsuites name="norec" ${counts}>\n`;
  yield `  <testsuite name="norec" ${counts}>\n`;
  if (bugs.length === 0) yield '    <testcase classname="norec" name="no findings"/>\n';
  for (const group of groupsOf(bugs)) for (const bug of group.bugs) yield caseOf(bug);
  yield "  </testsuite>\n</testsuites>\n";
}
