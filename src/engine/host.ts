/** The process that an isolated session's engine runs in. */

import type { Engine, Outcome, Session } from "../dialects/dialect.ts";
import type { CreateTable } from "../sql/tree.ts";
import { type Address, connectDirectly } from "./address.ts";
import { type SentError, serveParent, tellParent, toSent } from "./child.ts";

export type HostRequest =
  | { readonly call: "connect"; readonly address: Address }
  | { readonly call: "reset" | "describe" }
  | { readonly call: "run"; readonly statements: readonly string[] };

export type HostValue = Engine | Outcome | CreateTable[] | undefined;

/** `run` is answered once for each statement, so that a crash or a hang is known to belong to the next one. */
export type HostReply = { readonly value: HostValue } | { readonly error: SentError };

export function serveAsHost(): void {
  let session: Session | undefined;
  const reply = tellParent<HostReply>;

  async function answer(request: HostRequest): Promise<unknown> {
    if (request.call === "connect") {
      session = await connectDirectly(request.address);
      return reply({ value: session.engine });
    }
    if (request.call !== "run") {
      return reply({ value: request.call === "reset" ? void (await session?.reset()) : await session?.describe?.() });
    }
    for (const sql of request.statements) await reply({ value: (await session?.run([sql]))?.[0] });
    return undefined;
  }

  serveParent<HostRequest>((request) => answer(request).catch((error: unknown) => reply({ error: toSent(error) })));
}
