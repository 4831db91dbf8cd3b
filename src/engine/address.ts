import type { ConnectOptions, Target } from "./dialect.ts";

/** All that a process needs to reach a target. Plain data. */
export interface Address extends ConnectOptions {
  readonly target: Target;
  readonly plugins: readonly string[];
}

/** It always has a letter, since a sweep spares names whose digits may be a date. */
export function newRunId(): string {
  const id = crypto.getRandomValues(new Uint8Array(5)).toHex();
  return /[a-f]/.test(id) ? id : newRunId();
}
