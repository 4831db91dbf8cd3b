import { UsageError } from "../errors.ts";
import type { Finding } from "../findings/finding.ts";
import { jsonLine, LineFile, readable } from "../findings/output.ts";
import { refuseHarmfulOutputs } from "../input/overwrite.ts";
import { printable } from "../input/printable.ts";
import { isSilenced, print } from "./streams.ts";

/** Gives false once nobody takes findings any more. */
export type Emit = (finding: Finding) => Promise<boolean>;

function refuse(message: string): never {
  throw new UsageError(message);
}

export function emitter(out: string | undefined, inputs: readonly string[]): Emit {
  refuseHarmfulOutputs([{ subject: "--out", path: out, writes: "findings" }], inputs);
  const file = out === undefined ? undefined : new LineFile(out, "append", refuse).open();
  return async (finding) => {
    if (isSilenced()) return false;
    const line = jsonLine(finding);
    const read = await print(process.stdout.isTTY ? printable(readable(finding)) : line);
    file?.write(line);
    return read || file !== undefined;
  };
}
