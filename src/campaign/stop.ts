import { ignores, readerHasLeft } from "../engine/system.ts";

const POLL_MS = 250;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** Aborts at the deadline, on a signal, or when nobody reads standard output any more. */
export function stopSignal(deadline: number): AbortSignal {
  const controller = new AbortController();
  const stop = (): void => controller.abort();
  for (const signal of ["SIGINT", "SIGTERM"] as const) process.on(signal, stop);
  if (!ignores("SIGHUP")) process.on("SIGHUP", stop);
  process.stdout.on("error", stop);
  // A failed write tells too, but the next finding may be hours away.
  if (!process.stdout.isTTY) setInterval(() => readerHasLeft(1) && stop(), POLL_MS).unref();
  const wait = (): void => {
    if (Date.now() >= deadline) stop();
    else setTimeout(wait, Math.min(deadline - Date.now(), LONGEST_TIMER_MS)).unref();
  };
  wait();
  return controller.signal;
}
