/** For a first run that is not what its user meant. */

import { existsSync } from "node:fs";
import { UsageError } from "../errors.ts";
import { type FileKind, kindOfFile } from "../input/file-kind.ts";

export const DEFAULT_CAMPAIGN_FILE = "norec.toml";

interface Mistake {
  readonly name: RegExp;
  readonly kind?: FileKind;
  readonly advice: string;
}

const MISTAKES: readonly Mistake[] = [
  { name: /^[\w+.-]+:\/\//, advice: "to test a server, use: norec run --target" },
  {
    name: /\.(so[.\d]*|dylib|dll)$/i,
    kind: "library",
    advice: "to test a library, use: norec run --library",
  },
  {
    name: /\.(db|sql[a-z]+)3?$/i,
    kind: "binary",
    advice: "to query a database file, use: norec run --existing",
  },
  { name: /\.sql$/i, advice: "to check a script, use: norec check" },
  { name: /\.jsonl$/i, kind: "findings", advice: "to run findings again, use: norec replay" },
];

export function refuseOtherThanCampaign(path: string): void {
  const found = kindOfFile(path);
  const mistake =
    MISTAKES.find(({ kind }) => kind && kind === found) ??
    MISTAKES.find(({ name, kind }) => name.test(path) && !(kind && found));
  if (!mistake || /\.(toml|gz)$/i.test(path)) return;
  throw new UsageError(`the argument must be a campaign file; ${mistake.advice} ${path}`);
}

export function unusedCampaignHint(): string | undefined {
  if (!existsSync(DEFAULT_CAMPAIGN_FILE)) return undefined;
  return `not using ${DEFAULT_CAMPAIGN_FILE}; to use it: norec run ${DEFAULT_CAMPAIGN_FILE}`;
}
