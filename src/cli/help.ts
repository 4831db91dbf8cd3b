import { type ArgsDef, type CommandDef, defineCommand, renderUsage } from "citty";
import { description, version } from "../../package.json";
import type { Command } from "./command.ts";

const ROOT = { name: "norec", version, description };
const EXAMPLES = [
  "norec run",
  "norec run --library ./libengine.so --duration 2m --out findings.jsonl",
  "norec report findings.jsonl",
];

function definitionOf(name: string, { description, operand, flags }: Command): CommandDef {
  const args: ArgsDef = {};
  if (operand)
    args[operand.name] = { type: "positional", required: false, description: operand.description };
  for (const [flag, { description, value, repeats }] of Object.entries(flags)) {
    const text = repeats ? `${description} (may repeat)` : description;
    args[flag] = value
      ? { type: "string", valueHint: value, description: text }
      : { type: "boolean", description: text };
  }
  return defineCommand({ meta: { name, description }, args });
}

function page(usage: string, examples: readonly string[]): string {
  // citty pads lines to the longest, and colours them wherever they go.
  const text = process.stdout.isTTY && !process.env.NO_COLOR ? usage : Bun.stripANSI(usage);
  return `${text.replace(/ +$/gm, "").trimEnd()}\n\nEXAMPLES\n\n${examples.map((line) => `  ${line}\n`).join("")}`;
}

export async function commandHelp(name: string, command: Command): Promise<string> {
  return page(await renderUsage(definitionOf(name, command), { meta: ROOT }), command.examples);
}

export async function overview(commands: readonly (readonly [string, Command])[]): Promise<string> {
  const subCommands = Object.fromEntries(
    commands.map(([name, command]) => [name, definitionOf(name, command)]),
  );
  return page(await renderUsage({ meta: ROOT, subCommands }), EXAMPLES);
}
