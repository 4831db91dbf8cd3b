import type { LineFile } from "../findings/output.ts";
import { formatSeed } from "../generate/seed.ts";
import type { Job } from "./protocol.ts";

/** Writes one target's databases in the order of their numbers, whichever worker finishes first. */
export class Trace {
  private readonly waiting = new Map<number, string>();
  private next = 0;

  constructor(
    private readonly target: string,
    private readonly file: LineFile | undefined,
  ) {}

  add({ position, seed }: Job, statements: readonly string[]): void {
    const script = statements.map((sql) => `${sql};\n`).join("");
    this.waiting.set(position, `-- ${this.target} ${formatSeed(seed)}\n${script}`);
    while (this.waiting.has(this.next)) this.write(this.next++);
  }

  /** Writes those that wait for a database that was never finished. */
  finish(): void {
    for (const position of this.waiting.keys()) this.write(position);
  }

  private write(position: number): void {
    this.file?.write(this.waiting.get(position) ?? "");
    this.waiting.delete(position);
  }
}
