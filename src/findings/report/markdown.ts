import { printable } from "../../input/printable.ts";
import { type Bug, variantsOf } from "../merge.ts";
import { factsOf, groupsOf, headingOf, headlineOf, sidesOf, titleOf } from "./describe.ts";

/** More backticks than any run in the text, so that the text cannot close them. */
function backticksAround(text: string, least: number): string {
  return "`".repeat(
    (text.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length + 1), least),
  );
}

function block(text: string, language: string): string {
  const fence = backticksAround(text, 3);
  return `${fence}${language}\n${text.trimEnd()}\n${fence}`;
}

function code(text: string): string {
  const line = text.replace(/[\p{Cc}\u2028\u2029]+/gu, " ") || " ";
  const marks = backticksAround(line, 1);
  return marks.length > 1 ? `${marks} ${line} ${marks}` : `\`${line}\``;
}

function escaped(text: string): string {
  return text.replace(/[\\`*_[\]<>&~|#$@!]|:(?=\S)/g, "\\$&");
}

/** One report, ready for a bug tracker. */
export function markdownOf(bug: Bug): string {
  const sides = sidesOf(bug.smallest);
  const facts = [
    ...sides.map(({ name, result }) => [`${name} result`, [result]] as const),
    ...factsOf(bug),
  ];
  const parts = [
    `## ${escaped(titleOf(bug.smallest))}`,
    headlineOf(bug.smallest),
    block(bug.smallest.script, "sql"),
    facts.map(([label, values]) => `- **${label}:** ${values.map(code).join(", ")}`).join("\n"),
    ...sides.flatMap(({ name, plan }) =>
      plan ? [`Plan of the ${name.toLowerCase()} result:`, block(plan, "text")] : [],
    ),
    ...variantsOf(bug).flatMap(({ signature, script }) => [
      `Probably the same bug (${code(signature)}):`,
      block(script, "sql"),
    ]),
  ];
  return printable(`${parts.join("\n\n")}\n`);
}

export function* markdownReport(bugs: readonly Bug[]): Generator<string> {
  yield `# ${headingOf(bugs)}\n`;
  for (const group of groupsOf(bugs)) for (const bug of group.bugs) yield `\n${markdownOf(bug)}`;
}
