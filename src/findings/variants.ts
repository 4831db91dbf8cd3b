/** The other cases of stored findings: those that `merge` has put into them, and those in a file. */

import { existsSync } from "node:fs";
import * as v from "valibot";
import { UsageError } from "../errors.ts";
import { type Finding, FindingSchema } from "./finding.ts";
import { VARIANTS_ENDING } from "./output.ts";
import { readFindings } from "./read.ts";

export function variantFilesBeside(paths: readonly string[]): string[] {
  return paths
    .map((path) => path + VARIANTS_ENDING)
    .filter((path) => !paths.includes(path) && existsSync(path));
}

/** By the signatures of their bugs. Nobody has named these files, so a bad one ends no run. */
export async function readVariants(
  findings: readonly Finding[],
  paths: readonly string[],
  warn: (message: string) => void,
): Promise<ReadonlyMap<string | undefined, readonly Finding[]>> {
  const merged = findings.flatMap(({ signature, variants = [] }) =>
    variants.flatMap((one) => (v.is(FindingSchema, one) ? { ...one, variantOf: signature } : [])),
  );
  const beside = await readFindings(variantFilesBeside(paths), warn).catch((error: unknown) => {
    if (!(error instanceof UsageError)) throw error;
    warn(`the variants of known findings are not used: ${error.message}`);
    return [];
  });
  return Map.groupBy([...merged, ...beside], ({ variantOf }) => variantOf);
}
