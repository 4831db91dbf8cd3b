/** Keeps a slip in a file's name from destroying what the file holds. */

import { type BigIntStats, fstatSync, readlinkSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { UsageError } from "../errors.ts";
import { type FileKind, kindOfFile } from "./file-kind.ts";
import { STANDARD_INPUT } from "./text.ts";

export interface Output {
  /** The flag or the key, for messages. */
  readonly subject: string;
  readonly path: string | undefined;
  /** Findings are appended. The others replace the file. */
  readonly writes: "findings" | "summary" | "text";
  /** Inputs that it may be all the same, as a run adds to the findings that it knows. */
  readonly mayExtend?: readonly string[];
}

const MOST_LINKS = 40;
const CONTENTS: Readonly<Record<Exclude<FileKind, "text">, string>> = {
  findings: "findings",
  summary: "a run's summary",
  campaign: "a campaign",
  library: "a library",
  binary: "binary data",
};

/**
 * Such a path is only ever appended to: replacing it would empty the file that it is redirected to.
 */
export function isStream(path: string): boolean {
  return /^\/(dev\/(std(out|err)$|fd\/)|proc\/self\/fd\/)/.test(path);
}

function orNothing<Result>(look: () => Result): Result | undefined {
  try {
    return look();
  } catch {
    return undefined;
  }
}

/** Where a file that is not there yet would be made, even through a dangling link. */
function destinationOf(path: string, links = 0): string {
  const folder = orNothing(() => realpathSync(dirname(path))) ?? resolve(dirname(path));
  const target = links < MOST_LINKS && orNothing(() => readlinkSync(path));
  return target ? destinationOf(resolve(folder, target), links + 1) : join(folder, basename(path));
}

function statusOf(path: string): BigIntStats {
  return path === STANDARD_INPUT
    ? fstatSync(0, { bigint: true })
    : statSync(path, { bigint: true });
}

/** The same for all names of one file. Pipes and devices have none. */
function identityOf(path: string): string | undefined {
  const status = orNothing(() => statusOf(path));
  if (!status) return destinationOf(path);
  return status.isFile() ? `${status.dev}:${status.ino}` : undefined;
}

/**
 * Throws `UsageError` for an output that is an input, another output, or a file of another kind.
 */
export function refuseHarmfulOutputs(
  outputs: readonly Output[],
  inputs: readonly (string | undefined)[],
): void {
  const written = new Set<string>();
  for (const { subject, path, writes, mayExtend = [] } of outputs) {
    const identity = path && !isStream(path) && identityOf(resolve(path));
    if (!identity) continue;
    const refusal = (reason: string): UsageError =>
      new UsageError(`${subject}: ${path} ${reason}; write to another file`);

    const others = inputs.filter((input) => input && !mayExtend.includes(input)) as string[];
    if (others.some((input) => identityOf(input) === identity)) {
      throw refusal("is also an input, and so has another use");
    }
    if (written.has(identity)) throw refusal("is also another output, and so has another use");
    written.add(identity);

    const kind = kindOfFile(path);
    if (kind && kind !== "text" && kind !== writes) throw refusal(`holds ${CONTENTS[kind]}`);
  }
}
