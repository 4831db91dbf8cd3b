import { UsageError } from "../errors.ts";
import { STANDARD_INPUT } from "../input/text.ts";

export const FINDINGS_OPERAND = {
  name: "findings",
  repeats: true,
  description: "Files of findings; none, or -, for standard input",
} as const;

/**
 * Without a file, a command reads its pipe. It never waits for a terminal unless "-" asks for that.
 */
export function inputsOf(name: string, operands: readonly string[]): readonly string[] {
  if (operands.filter((path) => path === STANDARD_INPUT).length > 1) {
    throw new UsageError(`${name} can read standard input only once`);
  }
  if (operands.length > 0) return operands;
  if (process.stdin.isTTY)
    throw new UsageError(`${name} needs a file, or input on a pipe; see norec ${name} --help`);
  return [STANDARD_INPUT];
}
