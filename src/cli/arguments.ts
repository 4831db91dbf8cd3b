import { parseArgs } from "node:util";
import { UsageError } from "../errors.ts";
import { plural } from "../findings/report/describe.ts";
import { suggestion } from "../input/nearest.ts";
import type { Command, Invocation } from "./command.ts";

/** A short flag, or a long one with two dashes. A negative number or a lone dash is a value. */
const FLAG = /^-[-a-z]/i;

/** An unknown flag without its value, which may be a password: `-pSECRET` is `-p`. */
export function flagName(argument: string): string {
  if (!argument.startsWith("--")) return argument.slice(0, 2);
  return /^--(?:password|[a-z-]*)/.exec(argument)?.[0] ?? "--";
}

function unknownFlag(name: string, { flags }: Command, argument: string): UsageError {
  const known = Object.keys(flags).map((flag) => `--${flag}`);
  const typed = flagName(argument);
  // With one dash too few, `-workers` is still meant as a whole.
  const meant = typed.startsWith("--") ? typed : (argument.split("=")[0] ?? "");
  return new UsageError(`${name} has no flag ${typed}${suggestion(meant, known)}`);
}

/** No message repeats a value. */
export function readArguments(name: string, command: Command, args: readonly string[]): Invocation {
  const { flags, operand } = command;
  const options = Object.fromEntries(
    Object.entries(flags).map(([flag, { value }]) => [
      flag,
      { type: value ? "string" : "boolean" } as const,
    ]),
  );
  const { tokens, positionals } = parseArgs({
    args: [...args],
    options,
    strict: false,
    tokens: true,
  });
  const values: Record<string, string | string[] | boolean> = {};
  const sequence: { flag: string; value: string }[] = [];
  for (const token of tokens) {
    if (token.kind !== "option") continue;
    const flag = Object.hasOwn(flags, token.name) ? flags[token.name] : undefined;
    if (!flag) throw unknownFlag(name, command, args[token.index] ?? "");
    const typed = `--${token.name}`;
    const { value } = token;
    if (!flag.value) {
      if (value !== undefined) throw new UsageError(`${typed} takes no value`);
      values[token.name] = true;
      continue;
    }
    if (!value || (!token.inlineValue && FLAG.test(value))) {
      throw new UsageError(`${typed} needs a value: ${typed} ${flag.value}`);
    }
    sequence.push({ flag: token.name, value });
    // As is usual, the last of a single flag wins, so that a wrapper's defaults can be overridden.
    values[token.name] = flag.repeats
      ? [...((values[token.name] ?? []) as string[]), value]
      : value;
  }
  const most = operand ? 1 : 0;
  if (!operand?.repeats && positionals.length > most) {
    const takes = operand ? `one ${operand.name}` : "only flags";
    const surplus = plural(positionals.length - most, "argument");
    throw new UsageError(
      `${name} takes ${takes}, and has ${surplus} too many; see norec ${name} --help`,
    );
  }
  return { flags: values as Invocation["flags"], sequence, operands: positionals };
}
