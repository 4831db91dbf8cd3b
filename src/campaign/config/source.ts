import { statSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, resolve } from "node:path";
import { messageOf, UsageError } from "../../errors.ts";
import { INPUT_LIMITS } from "../../input/limits.ts";
import { labelOf, readText, systemErrorText } from "../../input/text.ts";
import { validated } from "../../input/validate.ts";
import { expandVariables } from "./environment.ts";
import { type CampaignFile, CampaignFileSchema } from "./schema.ts";

/** A validated campaign file, and where it came from. */
export interface Source {
  readonly values: CampaignFile;
  readonly label: string;
  /** Its paths are relative to this. */
  readonly folder: string;
}

function complaintAbout(toml: string): string | undefined {
  try {
    Bun.TOML.parse(toml);
    return undefined;
  } catch (error) {
    return messageOf(error);
  }
}

/**
 * The parser names no line, so this looks for the shortest start of the file that gets the same
 * complaint.
 */
function lineOf(complaint: string, text: string): number {
  const lines = text.split("\n");
  let low = 1;
  let high = lines.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (complaintAbout(`${lines.slice(0, middle).join("\n")}\n`) === complaint) high = middle;
    else low = middle + 1;
  }
  return low;
}

function parseToml(text: string, label: string): unknown {
  try {
    return Bun.TOML.parse(text);
  } catch (error) {
    if (error instanceof RangeError) {
      throw new UsageError(
        `${label} is nested deeper than the limit of ${INPUT_LIMITS.dataDepth} levels`,
      );
    }
    // The text that the parser quotes may be a password.
    const cause = messageOf(error).replace(/^TOML Parse error: |: ".*$/gs, "");
    throw new UsageError(
      `${label}, line ${lineOf(messageOf(error), text)}: this is not valid TOML: ${cause}`,
    );
  }
}

export async function readSource(path: string | undefined): Promise<Source> {
  if (path === undefined) return { values: {}, label: "the campaign", folder: "." };
  const label = labelOf(path);
  const parsed = parseToml(await readText(path, INPUT_LIMITS.campaignBytes), label);
  return {
    values: validated(CampaignFileSchema, expandVariables(parsed, label), label),
    label,
    folder: dirname(path),
  };
}

export function absolute(folder: string, path: string): string {
  return resolve(folder, path.replace(/^~(?=\/)/, homedir));
}

/** The absolute path of a file that must be there. */
export function existingFile(folder: string, path: string, subject: string): string {
  const file = absolute(folder, path);
  let cause = "it is a folder";
  try {
    if (!statSync(file).isDirectory()) return file;
  } catch (error) {
    cause = systemErrorText(error);
  }
  throw new UsageError(`${subject}: ${file} cannot be read: ${cause}`);
}
