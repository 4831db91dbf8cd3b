import type { ConnectOptions, Target } from "./dialect.ts";

/** All that a process needs to reach a target. Plain data. */
export interface Address extends ConnectOptions {
  readonly target: Target;
  readonly plugins: readonly string[];
}

export function newRunId(): string {
  return crypto.getRandomValues(new Uint8Array(5)).toHex();
}
