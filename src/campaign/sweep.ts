/** Drops what workers that were killed have left on a server. */

import { dialectAt } from "../dialects/registry.ts";
import type { Address } from "../engine/address.ts";
import { messageOf, TargetError } from "../errors.ts";
import type { Display } from "./display.ts";
import type { TargetState } from "./target-state.ts";

const SWEEP_MS = 1500;
/** The last crashes are confirmed at the very end of a run. */
const RESTART_MS = 15_000;
const RETRY_MS = 250;

async function errorOfSweep(address: Address): Promise<unknown> {
  const swept = (await dialectAt(address)).sweep?.(address.target, address.runId) ?? [];
  return Promise.race([
    Promise.resolve(swept).then(
      () => undefined,
      (thrown: unknown) => thrown,
    ),
    Bun.sleep(SWEEP_MS).then(() => "the server did not answer"),
  ]);
}

const isAbsence = (error: unknown): boolean => error instanceof TargetError && error.transient;

/** Gives the error if the server has gone away. One that `restarts` is waited for. */
export async function sweep(
  { name, target: { address } }: Pick<TargetState, "name" | "target">,
  log: Display["log"],
  restarts = false,
): Promise<string | undefined> {
  if (address.target.existing) return undefined;
  const deadline = Date.now() + RESTART_MS;
  let error = await errorOfSweep(address);
  while (restarts && isAbsence(error) && Date.now() < deadline) {
    await Bun.sleep(RETRY_MS);
    error = await errorOfSweep(address);
  }
  if (error === undefined) return undefined;
  const text = messageOf(error);
  log.warn({ target: name }, `scratch space may be left, which "norec sweep" drops: ${text}`);
  return isAbsence(error) ? text : undefined;
}
