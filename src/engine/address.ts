import type { ConnectOptions, Dialect, Session, Target } from "../dialects/dialect.ts";
import { findDialect, loadDialects } from "../dialects/registry.ts";
import { UsageError } from "../errors.ts";

/** All that a process needs to reach a target. Plain data. */
export interface Address extends ConnectOptions {
  readonly target: Target;
  readonly plugins: readonly string[];
}

export function newRunId(): string {
  return crypto.getRandomValues(new Uint8Array(5)).toHex();
}

export async function dialectAt({ target, plugins }: Address): Promise<Dialect> {
  const dialect = findDialect(await loadDialects(plugins), target.dialect);
  if (!dialect) throw new UsageError(`there is no dialect "${target.dialect}"`);
  return dialect;
}

export async function connectDirectly(address: Address): Promise<Session> {
  return (await dialectAt(address)).connect(address.target, address);
}
