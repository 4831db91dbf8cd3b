import pino, { type Logger } from "pino";
import type { Counters, Summary } from "../findings/summary.ts";
import { printable } from "../input/printable.ts";

/** How a run talks to standard error. */
export interface Display {
  readonly log: Pick<Logger, "info" | "warn" | "error">;
  readonly intervalMs: number;
  progress(totals: Counters, seconds: number, secondsLeft: number | undefined): void;
  /** Makes room for a finding. */
  clear(): void;
  finish(summary: Summary): void;
}

const count = (value: number): string => Math.round(value).toLocaleString("en-US");
const counted = (value: number, noun: string): string =>
  `${count(value)} ${noun}${value === 1 ? "" : "s"}`;
const percent = (part: number, whole: number): string =>
  `${whole > 0 ? Math.round((100 * part) / whole) : 0}%`;

function clock(seconds: number): string {
  const whole = Math.max(0, Math.round(seconds));
  const minutes = `${Math.floor(whole / 60) % 60}:${String(whole % 60).padStart(2, "0")}`;
  return whole < 3600 ? minutes : `${Math.floor(whole / 3600)}:${minutes.padStart(5, "0")}`;
}

function closingLines(summary: Summary): string[] {
  const { checks, seconds, statements, flaky, untriaged, ownFaults } = summary;
  const extras = [
    summary.shared > 0 && `${count(summary.shared)} shared with the baseline`,
    summary.fixes > 0 && `${count(summary.fixes)} wrong in the baseline alone`,
    flaky > 0 && `${count(flaky)} flaky`,
    untriaged > 0 && `${count(untriaged)} not triaged`,
    ownFaults > 0 && `norec or a plugin failed on ${counted(ownFaults, "database")}`,
  ].filter(Boolean);
  return [
    ...summary.targets.map(
      (one) =>
        `${one.name} (${one.dialect} ${one.version}): ${counted(one.checks, "check")}, ${counted(one.findings, "finding")}`,
    ),
    `${counted(checks, "check")} on ${counted(summary.databases, "database")} in ${clock(seconds)}, ${count(checks / seconds)} a second`,
    `${percent(summary.informative, checks)} informative, ${percent(statements - summary.rejected, statements)} of statements accepted, ${counted(summary.plans, "plan shape")}`,
    [
      counted(summary.findings, "finding"),
      counted(summary.duplicates, "duplicate"),
      ...extras,
      `seed ${summary.seed}`,
    ].join(", "),
  ];
}

function terminalDisplay(): Display {
  const clear = (): void => void process.stderr.write("\r\x1b[K");
  const say =
    (prefix: string) =>
    (details: unknown, message?: string): void => {
      const { target, seed, finding } = details as {
        target?: string;
        seed?: string;
        finding?: { script: string };
      };
      const text = `${prefix}${target ? `${target}: ` : ""}${message}${seed ? ` (seed ${seed})` : ""}`;
      process.stderr.write(`\r\x1b[K${printable(`${text}\n${finding?.script ?? ""}`)}`);
    };
  return {
    log: { info: say(""), warn: say("warning: "), error: say("error: ") },
    intervalMs: 250,
    progress({ checks, findings, duplicates }, seconds, secondsLeft) {
      const time = secondsLeft === undefined ? clock(seconds) : `${clock(secondsLeft)} left`;
      const line = `${time} · ${count(checks / seconds)} checks/s · ${counted(findings, "finding")} · ${counted(duplicates, "duplicate")}`;
      process.stderr.write(`\r\x1b[K${line.slice(0, (process.stderr.columns || 80) - 1)}`);
    },
    clear,
    finish: (summary) =>
      void process.stderr.write(`\r\x1b[K${printable(closingLines(summary).join("\n"))}\n`),
  };
}

function loggingDisplay(): Display {
  const log = pino(
    { base: undefined, formatters: { level: (level) => ({ level }) } },
    process.stderr,
  );
  return {
    log,
    intervalMs: 10_000,
    progress: ({ checks, databases, findings, duplicates }, seconds) =>
      log.info(
        { seconds: Math.round(seconds), databases, checks, findings, duplicates },
        "progress",
      ),
    clear() {},
    finish: (summary) => log.info({ summary }, "finished"),
  };
}

export function createDisplay(): Display {
  return process.stderr.isTTY ? terminalDisplay() : loggingDisplay();
}
