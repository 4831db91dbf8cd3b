import type { Subprocess } from "bun";
import { messageOf, TargetError, UsageError } from "../errors.ts";
import type { Failure } from "./dialect.ts";
import { lastWordsIn } from "./last-words.ts";
import { dieQuietlyOnFault, peakResidentBytes, residentBytes } from "./system.ts";

/** The hidden first arguments with which the executable starts itself. */
export const ChildRole = {
  worker: "--internal-worker",
  host: "--internal-host",
  probe: "--internal-probe",
} as const;

/** A sanitizer's report or a backtrace may be long, and names its cause at the top. */
const STDERR_KEPT = 64_000;
const LAST_WORDS_KEPT = 8000;
const LAST_MESSAGES_MS = 1000;
/** Far above what queries need. Only a statement that builds something endless gets there. */
const MOST_GROWTH_MIB = 512;
const ENDING_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
const TUNING = {
  // Without these, glibc gives an engine's memory back to the kernel and asks for it again every
  // few statements.
  MALLOC_TOP_PAD_: String(4 * 2 ** 20),
  MALLOC_MMAP_THRESHOLD_: String(2 ** 20),
  // The generator has no hot loop, so the last tier of the JavaScript compiler costs more time than
  // it saves.
  BUN_JSC_useFTLJIT: "0",
  // On a machine with much memory, the heap would otherwise triple between full collections.
  BUN_JSC_heapGrowthMaxIncrease: "1.5",
};
const CHILD_ENVIRONMENT = {
  // The kernel kills the child when this process ends, even inside an endless query.
  BUN_FEATURE_FLAG_NO_ORPHANS: "1",
  BUN_CRASH_REPORT_URL: "",
  BUN_ENABLE_CRASH_REPORTING: "0",
  DO_NOT_TRACK: "1",
};

export const HANG: Failure = {
  failure: "hang",
  code: "timeout",
  message: "the statement ran past its time limit",
};

export const BLOATED: Failure = {
  failure: "overflow",
  code: "memory",
  message: `the engine passed its memory limit, ${MOST_GROWTH_MIB} MiB more than it took to start`,
};

/** An error on its way between processes. */
export interface SentError {
  readonly name: string;
  readonly message: string;
  readonly transient?: boolean;
}

export function toSent(error: unknown): SentError {
  if (error instanceof TargetError)
    return { name: error.name, message: error.message, transient: error.transient };
  if (error instanceof UsageError) return { name: error.name, message: error.message };
  return { name: "Error", message: (error instanceof Error && error.stack) || messageOf(error) };
}

export function fromSent({ name, message, transient }: SentError): Error {
  if (name === "TargetError") return new TargetError(message, transient);
  return name === "UsageError" ? new UsageError(message) : new Error(message);
}

export interface Death {
  readonly signal: string | number | null;
  readonly code: number | null;
  readonly stderr: string;
  readonly peakBytes: number;
}

/**
 * A signal that comes from another process or the kernel's memory killer, never from a fault in the
 * engine.
 */
export function killedFromOutside({ signal }: Death): boolean {
  return signal === "SIGKILL" || ENDING_SIGNALS.some((one) => one === signal);
}

export function crashOf({ signal, code, stderr }: Death): Failure {
  const name = String(signal ?? `exit ${code}`);
  return {
    failure: "crash",
    code: name,
    message: `the engine's process died (${name})`,
    ...lastWordsIn(stderr),
    lastWords: stderr.trim().slice(-LAST_WORDS_KEPT) || undefined,
  };
}

function ownCommand(): string[] {
  const compiled = /^\/\$bunfs\/|[/\\]~BUN[/\\]/.test(Bun.main);
  if (compiled) return [process.execPath];
  // The npm package is one bundle, which its launcher starts with flags for the runtime.
  if (import.meta.path === Bun.main) return [process.execPath, ...process.execArgv, Bun.main];
  return [process.execPath, `${import.meta.dir}/../main.ts`];
}

export async function tailOf(stream: ReadableStream<Uint8Array>): Promise<string> {
  let text = "";
  for await (const chunk of stream)
    text = (text + Buffer.from(chunk).toString()).slice(-STDERR_KEPT);
  return text;
}

/** Another process of this executable, which ends when this one does. */
export class Child<Sent, Received> {
  readonly death: Promise<Death>;
  private readonly process: Subprocess<"ignore", "ignore", "pipe">;
  private mostResidentBytes: number | undefined;

  constructor(role: string, receive: (message: Received) => void) {
    const disconnected = Promise.withResolvers<void>();
    this.process = Bun.spawn([...ownCommand(), role, String(process.pid)], {
      stdio: ["ignore", "ignore", "pipe"],
      env: { ...TUNING, ...process.env, ...CHILD_ENVIRONMENT },
      ipc: (message) => receive(message as Received),
      onDisconnect: () => disconnected.resolve(),
    });
    const stderr = tailOf(this.process.stderr);
    this.death = this.process.exited.then(async () => {
      // Messages that were sent before the end may still be on their way.
      const timer = setTimeout(disconnected.resolve, LAST_MESSAGES_MS);
      await disconnected.promise;
      clearTimeout(timer);
      const { signalCode: signal, exitCode: code } = this.process;
      return {
        signal,
        code,
        stderr: await stderr,
        peakBytes: this.process.resourceUsage()?.maxRSS ?? 0,
      };
    });
  }

  /** Its engine has started. The peak counts, since a driver may start it anew at each reset. */
  limitMemory(): void {
    this.mostResidentBytes ??= peakResidentBytes(this.process.pid) + MOST_GROWTH_MIB * 2 ** 20;
  }

  liftMemoryLimit(): void {
    this.mostResidentBytes = undefined;
  }

  get isBloated(): boolean {
    return residentBytes(this.process.pid) > (this.mostResidentBytes ?? Infinity);
  }

  send(message: Sent): void {
    try {
      this.process.send(message);
    } catch {
      // It has died, which `death` reports.
    }
  }

  kill(): void {
    this.process.kill("SIGKILL");
  }
}

/**
 * Makes this process a child that answers its parent. A signal may reach the whole group, but only
 * the parent acts.
 */
export function serveParent<Received>(receive: (message: Received) => void): void {
  // The kernel watches the parent only from this process's start, which may have been too late.
  if (process.ppid !== Number(process.argv[3])) process.exit(0);
  dieQuietlyOnFault();
  for (const signal of ENDING_SIGNALS) process.on(signal, () => {});
  process.on("disconnect", () => process.exit(0));
  process.on("message", (message) => receive(message as Received));
}

/** Resolves once the message is out of this process, so that a crash cannot take it along. */
export function tellParent<Sent>(message: Sent): Promise<unknown> {
  return new Promise((sent) => process.send?.(message, sent));
}
