import { closeSync, openSync, writeFileSync } from "node:fs";
import { UsageError } from "../errors.ts";
import { isStream } from "../input/overwrite.ts";
import { systemErrorText } from "../input/text.ts";
import { batched } from "./streams.ts";

export function writePieces(path: string, pieces: Iterable<string>): void {
  try {
    const file = openSync(path, isStream(path) ? "a" : "w");
    for (const batch of batched(pieces)) writeFileSync(file, batch);
    closeSync(file);
  } catch (error) {
    throw new UsageError(`${path} cannot be written: ${systemErrorText(error)}`);
  }
}
