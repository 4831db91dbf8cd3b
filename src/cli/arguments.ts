import { parseArgs } from "node:util";
import { UsageError } from "../errors.ts";
import { suggestion } from "../input/nearest.ts";
import type { Command, Invocation } from "./command.ts";

/** citty's own parser lets unknown flags pass and keeps one value of a repeated flag, so the tokens are read here. */
export function readArguments(
  name: string,
  { flags, operand }: Command,
  args: readonly string[],
): Invocation {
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
    const typed = args[token.index]?.split("=")[0] ?? "";
    if (!flag) {
      const known = Object.keys(flags).map((one) => `--${one}`);
      throw new UsageError(`${name} has no flag ${typed}${suggestion(typed, known)}`);
    }
    const { value } = token;
    if (!flag.value) {
      if (value !== undefined) throw new UsageError(`${typed} takes no value`);
      values[token.name] = true;
      continue;
    }
    if (!value || (!token.inlineValue && value.startsWith("--"))) {
      throw new UsageError(`${typed} needs a value: ${typed} ${flag.value}`);
    }
    sequence.push({ flag: token.name, value });
    // As is usual, the last of a single flag wins, so that a wrapper's defaults can be overridden.
    values[token.name] = flag.repeats
      ? [...((values[token.name] ?? []) as string[]), value]
      : value;
  }
  const stray = operand?.repeats ? undefined : positionals[operand ? 1 : 0];
  if (stray !== undefined) {
    const takes = operand ? `one ${operand.name}` : "only flags";
    throw new UsageError(
      `${name} takes ${takes}, so "${stray}" is one argument too many; see norec ${name} --help`,
    );
  }
  return { flags: values as Invocation["flags"], sequence, operands: positionals };
}
