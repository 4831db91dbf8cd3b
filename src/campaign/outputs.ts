import { UsageError } from "../errors.ts";
import type { Finding } from "../findings/finding.ts";
import {
  jsonLine,
  LineFile,
  obstacleToWriting,
  readable,
  VARIANTS_ENDING,
} from "../findings/output.ts";
import type { Summary } from "../findings/summary.ts";
import { systemErrorText } from "../input/text.ts";
import type { Campaign } from "./campaign.ts";
import type { Display } from "./display.ts";
import type { Job } from "./protocol.ts";
import type { Sinks, TargetState, Untriaged } from "./target-state.ts";
import { Trace } from "./trace.ts";

const CHOSEN_FILES = ["out", "flaky", "duplicates", "trace", "summary"] as const;
type FileName = (typeof CHOSEN_FILES)[number] | "untriaged" | "variants";

/** Looks at all outputs before the first is opened, so that a refusal has emptied no file. */
function refuseUnwritable(campaign: Campaign): void {
  for (const name of CHOSEN_FILES) {
    const path = campaign[name];
    const obstacle = path === undefined ? undefined : obstacleToWriting(path);
    if (obstacle) throw new UsageError(`${path} cannot be written: ${obstacle}`);
  }
}

/** Everything that a run writes, apart from its log. */
export class Outputs implements Sinks {
  private readonly files: Readonly<Record<FileName, LineFile | undefined>>;
  private readonly traces = new Map<TargetState, Trace>();
  private printed: Promise<void> = Promise.resolve();
  private printingFailed = false;
  private readerLeft = false;

  /** Throws `UsageError` for an output that cannot be written. */
  constructor(
    campaign: Campaign,
    private readonly display: Display,
    private readonly startedAt: number,
  ) {
    refuseUnwritable(campaign);
    const file = (path: string | undefined, mode: "append" | "replace"): LineFile | undefined =>
      path === undefined
        ? undefined
        : new LineFile(path, mode, (message) => display.log.error({}, message));
    // Nobody has asked for these files, so the log stands in where they cannot be made.
    const besideOut = (ending: string): string | undefined => {
      const path = campaign.out?.concat(ending);
      return !path || path.startsWith("/dev/") || obstacleToWriting(path) ? undefined : path;
    };
    this.files = {
      out: file(campaign.out, "append")?.open(),
      flaky: file(campaign.flaky, "append")?.open() ?? file(besideOut(".flaky"), "append"),
      untriaged: file(besideOut(".untriaged"), "append"),
      variants: file(besideOut(VARIANTS_ENDING), "append"),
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

  variant(finding: Finding): void {
    this.files.variants?.write(jsonLine(this.stamped(finding)));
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

  untriaged({ target, seed, what, finding }: Untriaged): void {
    const kept = finding && this.files.untriaged?.write(jsonLine(this.stamped(finding)));
    // A seed gives a wrong result again, but perhaps not a crash.
    const about = {
      target,
      seed,
      finding: !kept && finding?.kind === "crash" ? finding : undefined,
    };
    this.display.log.warn(
      about,
      `a ${what} was seen but could not be confirmed in time; its seed, given to --seed, tries it again`,
    );
  }

  trace(state: TargetState, job: Job, statements: readonly string[]): void {
    const trace = this.traces.get(state) ?? new Trace(state.name, this.files.trace);
    this.traces.set(state, trace);
    trace.add(job, statements);
  }

  finish(summary: Summary): void {
    for (const trace of this.traces.values()) trace.finish();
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
