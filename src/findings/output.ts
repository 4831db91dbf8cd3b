import {
  accessSync,
  closeSync,
  constants,
  fstatSync,
  openSync,
  readSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname } from "node:path";
import { UsageError } from "../errors.ts";
import { isStream } from "../input/overwrite.ts";
import { printable } from "../input/printable.ts";
import { redact } from "../input/redact.ts";
import { NEWLINE, systemErrorText } from "../input/text.ts";
import type { Finding } from "./finding.ts";

/** With this after its name, a file of findings has one of their variants beside it. */
export const VARIANTS_ENDING = ".variants";

function endsInsideLine(path: string, size: number): boolean {
  const last = Buffer.alloc(1);
  const descriptor = openSync(path, "r");
  readSync(descriptor, last, 0, 1, size - 1);
  closeSync(descriptor);
  return last[0] !== NEWLINE;
}

/** Why a file cannot be written, as far as can be told without creating or changing it. */
export function obstacleToWriting(path: string): string | undefined {
  try {
    const file = statSync(path, { throwIfNoEntry: false });
    if (file?.isDirectory()) return "it is a folder";
    accessSync(file ? path : dirname(path), constants.W_OK);
    return undefined;
  } catch (error) {
    return systemErrorText(error);
  }
}

/**
 * A file that is written through at once, so that a kill loses nothing. It complains once, and
 * keeps trying.
 */
export class LineFile {
  failed = false;
  private descriptor: number | undefined;
  private inOrder = false;

  constructor(
    private readonly path: string,
    private readonly mode: "append" | "replace",
    private readonly complain: (message: string) => void,
  ) {}

  /** Creates the file now, instead of at the first write. Throws `UsageError` if it cannot. */
  open(): this {
    try {
      this.opened();
    } catch (error) {
      throw new UsageError(`${this.path} cannot be written: ${systemErrorText(error)}`);
    }
    return this;
  }

  /** Gives whether all of the text is in the file. */
  write(text: string): boolean {
    this.inOrder = this.attempt(() => {
      const descriptor = this.opened();
      // A line that a kill or a full disk left unfinished is ended, so that it spoils no other.
      const size = this.inOrder ? 0 : fstatSync(descriptor).size;
      writeFileSync(descriptor, size > 0 && endsInsideLine(this.path, size) ? `\n${text}` : text);
    });
    return this.inOrder;
  }

  private opened(): number {
    this.descriptor ??= openSync(
      this.path,
      this.mode === "append" || isStream(this.path) ? "a" : "w",
    );
    return this.descriptor;
  }

  private attempt(work: () => unknown): boolean {
    try {
      work();
      return true;
    } catch (error) {
      if (!this.failed)
        this.complain(`${redact(this.path)} cannot be written: ${systemErrorText(error)}`);
      this.failed = true;
      return false;
    }
  }
}

export function jsonLine(finding: Finding): string {
  return `${JSON.stringify(finding)}\n`;
}

/** A finding for a person at a terminal. It is valid SQL all the same. */
export function readable({ title, kind, target, signature, seed, blame, script }: Finding): string {
  const facts = [
    `${target.dialect} ${target.version}`,
    `signature ${signature}`,
    `seed ${seed}`,
    ...(blame?.length ? [`goes away without: ${blame.join(", ")}`] : []),
  ];
  const heading = [title ?? kind, facts.join(" · ")].map(
    (line) => `-- ${line.replaceAll("\n", " ")}\n`,
  );
  return printable(`${heading.join("")}${script}\n`);
}
