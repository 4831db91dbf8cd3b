/** The process that an isolated session's engine runs in. */

import type { CreateTable } from "../sql/tree.ts";
import type { Address } from "./address.ts";
import { type SentError, serveParent, tellParent, toSent } from "./child.ts";
import type { Dialect, Engine, Outcome, Session } from "./dialect.ts";

export type HostRequest =
  | { readonly call: "connect"; readonly address: Address }
  | { readonly call: "reset"; readonly anew?: boolean }
  | { readonly call: "describe" }
  | { readonly call: "run"; readonly statements: readonly string[] };

export type HostValue = Engine | Outcome | CreateTable[] | undefined;

/**
 * `run` is answered once for each statement, so that a crash or a hang is known to belong to the
 * next one.
 */
export type HostReply = { readonly value: HostValue } | { readonly error: SentError };

export function serveAsHost(dialectAt: (address: Address) => Promise<Dialect>): void {
  let session: Session | undefined;
  const reply = tellParent<HostReply>;

  async function answer(request: HostRequest): Promise<unknown> {
    switch (request.call) {
      case "connect": {
        const { address } = request;
        session = await (await dialectAt(address)).connect(address.target, address);
        return reply({ value: session.engine });
      }
      case "reset":
        await session?.reset(request.anew);
        return reply({ value: undefined });
      case "describe":
        return reply({ value: await session?.describe?.() });
      case "run":
        for (const sql of request.statements) {
          const [outcome] = (await session?.run([sql])) ?? [];
          await reply({ value: outcome });
        }
        return undefined;
    }
  }

  serveParent<HostRequest>((request) =>
    answer(request).catch((error: unknown) => reply({ error: toSent(error) })),
  );
}
