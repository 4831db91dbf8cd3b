/**
 * What only the operating system can tell or do. Each function does nothing where the system lacks
 * the means.
 */

import { dlopen } from "bun:ffi";
import { readFileSync } from "node:fs";
import { constants } from "node:os";

const SYMBOLS = {
  poll: { args: ["ptr", "u64", "i32"], returns: "i32" },
  setrlimit: { args: ["i32", "ptr"], returns: "i32" },
  signal: { args: ["i32", "ptr"], returns: "ptr" },
} as const;
const POLLERR_OR_POLLHUP = 0x8 | 0x10;
const RLIMIT_CORE = 4;
const FAULTS = ["SIGSEGV", "SIGBUS", "SIGILL", "SIGFPE", "SIGABRT", "SIGTRAP"] as const;

type Libc = ReturnType<typeof dlopen<typeof SYMBOLS>>["symbols"];
let loaded: Libc | undefined;

function libc(): Libc | undefined {
  for (const name of loaded ? [] : ["libc.so.6", "libc.so", "libSystem.B.dylib"]) {
    try {
      loaded = dlopen(name, SYMBOLS).symbols;
      break;
    } catch {
      // Another system's name for the C library.
    }
  }
  return loaded;
}

function statusField(pid: number, field: string): string | undefined {
  try {
    return new RegExp(`^${field}:\\s*(\\w+)`, "m").exec(
      readFileSync(`/proc/${pid}/status`, "utf8"),
    )?.[1];
  } catch {
    return undefined;
  }
}

export function residentBytes(pid: number): number {
  return 1024 * Number(statusField(pid, "VmRSS") ?? 0);
}

export function peakResidentBytes(pid: number): number {
  return 1024 * Number(statusField(pid, "VmHWM") ?? 0);
}

/** Whether this process was started with the signal ignored, as by `nohup`. */
export function ignores(signal: keyof typeof constants.signals): boolean {
  const mask = BigInt(`0x${statusField(process.pid, "SigIgn") ?? 0}`);
  return ((mask >> BigInt(constants.signals[signal] - 1)) & 1n) === 1n;
}

export function readerHasLeft(descriptor: number): boolean {
  // struct pollfd: the descriptor, then the events asked for and those returned, 16 bits each.
  const request = Int32Array.of(descriptor, 0);
  libc()?.poll(request, 1, 0);
  return (((request[1] as number) >>> 16) & POLLERR_OR_POLLHUP) !== 0;
}

/**
 * A fault ends this process at once with its own signal: without the runtime's crash handler, and
 * without a core.
 */
export function dieQuietlyOnFault(): void {
  // A limit of 1 also holds back a core that would be piped to a collector, which 0 does not.
  libc()?.setrlimit(RLIMIT_CORE, BigUint64Array.of(1n, 1n));
  for (const fault of FAULTS) libc()?.signal(constants.signals[fault], null);
}
