import type { Finding } from "../findings/finding.ts";
import { jsonLine, LineFile, readable } from "../findings/output.ts";
import type { Summary } from "../findings/summary.ts";
import { formatSeed } from "../generate/seed.ts";
import { systemErrorText } from "../input/text.ts";
import type { Campaign } from "./campaign.ts";
import type { Display } from "./display.ts";
import type { Job } from "./protocol.ts";
import type { Sinks, TargetState } from "./target-state.ts";

/** Everything that a run writes, apart from its log. */
export class Outputs implements Sinks {
  private readonly files: Readonly<
    Record<"out" | "flaky" | "duplicates" | "trace" | "summary", LineFile | undefined>
  >;
  private readonly traces = new Map<TargetState, { next: number; waiting: Map<number, string> }>();
  private printed: Promise<void> = Promise.resolve();
  private printingFailed = false;
  private readerLeft = false;

  constructor(
    campaign: Campaign,
    private readonly display: Display,
    private readonly startedAt: number,
  ) {
    const file = (path: string | undefined, mode: "append" | "replace"): LineFile | undefined =>
      path === undefined
        ? undefined
        : new LineFile(path, mode, (message) => display.log.error({}, message));
    const besideOut = campaign.out?.startsWith("/dev/")
      ? undefined
      : campaign.out?.concat(".flaky");
    this.files = {
      out: file(campaign.out, "append")?.open(),
      flaky: file(campaign.flaky ?? besideOut, "append"),
      duplicates: file(campaign.duplicates, "append")?.open(),
      trace: file(campaign.trace, "replace")?.open(),
      summary: file(campaign.summary, "replace")?.open(),
    };
  }

  /** Waits for a slow reader of standard output. */
  async failed(): Promise<boolean> {
    await this.printed;
    return this.printingFailed || Object.values(this.files).some((file) => file?.failed);
  }

  /** The file comes first, so that whatever was announced is in it. */
  finding(finding: Finding): void {
    const line = jsonLine(this.stamped(finding));
    this.files.out?.write(line);
    this.display.clear();
    const text = process.stdout.isTTY ? readable(finding) : line;
    this.printed = new Promise<Error | null | undefined>((written) =>
      process.stdout.write(text, written),
    ).then((error) => {
      // A reader that has had enough is no error.
      if (!error || this.printingFailed || this.readerLeft) return;
      this.readerLeft = (error as { code?: string }).code === "EPIPE";
      this.printingFailed = !this.readerLeft;
      if (this.printingFailed)
        this.display.log.error({}, `standard output cannot be written: ${systemErrorText(error)}`);
    });
  }

  duplicate(finding: Finding): void {
    this.files.duplicates?.write(jsonLine(this.stamped(finding)));
  }

  flaky(finding: Finding): void {
    const kept = this.files.flaky?.write(jsonLine(this.stamped(finding)));
    const about = {
      target: finding.target.name,
      seed: finding.seed,
      finding: kept ? undefined : finding,
    };
    this.display.log.warn(
      about,
      `a failure did not come back on a fresh database${kept ? "; it is in the flaky file" : ""}`,
    );
  }

  /** Databases are written in the order of their numbers, whichever worker finishes first. */
  trace(state: TargetState, { position, seed }: Job, statements: readonly string[]): void {
    const order = this.traces.get(state) ?? { next: 0, waiting: new Map<number, string>() };
    this.traces.set(state, order);
    order.waiting.set(
      position,
      `-- ${state.name} ${formatSeed(seed)}\n${statements.map((sql) => `${sql};\n`).join("")}`,
    );
    for (
      let text = order.waiting.get(order.next);
      text !== undefined;
      text = order.waiting.get(order.next)
    ) {
      this.files.trace?.write(text);
      order.waiting.delete(order.next++);
    }
  }

  finish(summary: Summary): void {
    for (const { waiting } of this.traces.values())
      for (const text of waiting.values()) this.files.trace?.write(text);
    this.files.summary?.write(`${JSON.stringify(summary)}\n`);
  }

  private stamped(finding: Finding): Finding {
    return {
      ...finding,
      foundAt: new Date().toISOString(),
      elapsed: Math.round((Date.now() - this.startedAt) / 100) / 10,
    };
  }
}
