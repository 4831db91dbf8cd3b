import type { Campaign } from "../campaign/campaign.ts";
import { type Address, newRunId } from "../engine/address.ts";
import { ExitStatus } from "../errors.ts";
import { note, silence } from "./streams.ts";

const SIGNALS = ["SIGINT", "SIGTERM"] as const;
const CLOSING_MS = 3000;

export function addressesOf({ targets, baseline, plugins, limits }: Campaign): Address[] {
  const runId = newRunId();
  return targets.map((target) => ({ target, baseline, plugins, limits, runId }));
}

/** Closes sessions after the work, or on a signal, so that no scratch space stays on a server. */
export async function closing<Result>(
  close: () => Promise<void>,
  work: () => Promise<Result>,
): Promise<Result> {
  let interrupted: Promise<never> | undefined;
  const interrupt = (): void => {
    note("norec: interrupted");
    // To the work, a session that closes under it looks like a crash.
    silence();
    interrupted ??= Promise.race([close().catch(() => {}), Bun.sleep(CLOSING_MS)]).then(() =>
      process.exit(ExitStatus.untested),
    );
  };
  for (const signal of SIGNALS) process.on(signal, interrupt);
  try {
    return await work();
  } finally {
    await (interrupted ?? close());
    for (const signal of SIGNALS) process.off(signal, interrupt);
  }
}
