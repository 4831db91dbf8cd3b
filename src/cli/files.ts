import { closeSync, openSync, statSync, writeFileSync } from "node:fs";
import { UsageError } from "../errors.ts";
import { systemErrorText } from "../input/text.ts";
import { batched } from "./streams.ts";

function identityOf(path: string): string | undefined {
  try {
    const file = statSync(path, { bigint: true });
    return file.isFile() ? `${file.dev}:${file.ino}` : undefined;
  } catch {
    return undefined;
  }
}

export function refuseInputAsOutput(
  flag: string,
  output: string | undefined,
  inputs: readonly string[],
): void {
  const identity = output && identityOf(output);
  if (identity && inputs.some((input) => identityOf(input) === identity)) {
    throw new UsageError(`${flag}: ${output} is also an input; write to another file`);
  }
}

export function writePieces(path: string, pieces: Iterable<string>): void {
  try {
    const file = openSync(path, "w");
    for (const batch of batched(pieces)) writeFileSync(file, batch);
    closeSync(file);
  } catch (error) {
    throw new UsageError(`${path} cannot be written: ${systemErrorText(error)}`);
  }
}
