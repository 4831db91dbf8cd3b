import { description, version } from "../../package.json";
import type { Command } from "./command.ts";

type Entry = readonly [term: string, meaning: string];

const COLUMNS = 80;
const INDENT = "  ";
const EXAMPLES = [
  "norec run",
  "norec run --library ./libengine.so --duration 2m --out findings.jsonl",
  "norec report findings.jsonl",
];

function wrapped(words: readonly string[], width: number): string[] {
  const lines: string[] = [];
  for (const word of words) {
    const longer = `${lines.at(-1)} ${word}`;
    if (lines.length > 0 && longer.length <= width) lines[lines.length - 1] = longer;
    else lines.push(word);
  }
  return lines;
}

function paragraph(text: string): string {
  return wrapped(text.split(" "), COLUMNS).join("\n");
}

function listed(entries: readonly Entry[]): string[] {
  const margin = Math.max(0, ...entries.map(([term]) => term.length)) + 2;
  return entries.flatMap(([term, meaning]) =>
    wrapped(meaning.split(" "), COLUMNS - INDENT.length - margin).map(
      (line, at) => (at === 0 ? term : "").padEnd(margin) + line,
    ),
  );
}

/** A long one is broken before a flag, a pipe or a redirection, so that a shell still takes it. */
function exampleLines(example: string): string[] {
  if (INDENT.length + example.length <= COLUMNS) return [example];
  const continuation = ` \\\n${INDENT}`;
  const width = COLUMNS - INDENT.length - continuation.length;
  return wrapped(example.split(/ (?=--|[|>] )/), width)
    .join(continuation)
    .split("\n");
}

function section(title: string, lines: readonly string[]): string[] {
  return lines.length > 0 ? [[title, ...lines].join(`\n${INDENT}`)] : [];
}

export function commandHelp(name: string, command: Command): string {
  const { operand, examples } = command;
  const options = Object.entries(command.flags).map(([flag, one]): Entry => {
    const meaning = one.repeats ? `${one.description} (may repeat)` : one.description;
    return [`--${flag} ${one.value ?? ""}`.trim(), meaning];
  });
  const operands: Entry[] = operand ? [[operand.name.toUpperCase(), operand.description]] : [];
  const usage = [`norec ${name}`];
  if (options.length > 0) usage.push("[OPTIONS]");
  for (const [term] of operands) usage.push(operand?.repeats ? `[${term}...]` : `[${term}]`);
  const parts = [
    paragraph(command.description),
    ...section("USAGE", [usage.join(" ")]),
    ...section("ARGUMENTS", listed(operands)),
    ...section("OPTIONS", listed(options)),
    ...section("EXAMPLES", examples.flatMap(exampleLines)),
  ];
  return `${parts.join("\n\n")}\n`;
}

export function overview(commands: readonly (readonly [string, Command])[]): string {
  const parts = [
    paragraph(`norec ${version}: ${description}`),
    ...section("USAGE", ["norec COMMAND [OPTIONS]", "norec COMMAND --help"]),
    ...section("COMMANDS", listed(commands.map(([name, one]) => [name, one.description]))),
    ...section("EXAMPLES", EXAMPLES.flatMap(exampleLines)),
  ];
  return `${parts.join("\n\n")}\n`;
}
