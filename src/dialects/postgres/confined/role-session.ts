import { withDenials } from "../../../confine/admit.ts";
import { LEAVES_SCRATCH } from "../../../confine/server-wide.ts";
import type { Outcome, Refusals } from "../../../engine/dialect.ts";
import { TargetError } from "../../../errors.ts";
import type { PostgresConnection } from "../connection.ts";
import { INSUFFICIENT_PRIVILEGE } from "../failures.ts";
import { type Plan, type PostgresSession, RECOVERY } from "../session.ts";
import { inspectServer, type Server } from "./catalog.ts";
import { definitionOf } from "./definer.ts";
import { type Needs, needsOf, strandingStatement } from "./needs.ts";
import { ScratchRole } from "./role.ts";

/**
 * Runs statements as a scratch role, which the account's session makes, tidies up after and drops.
 */
export class RoleSession {
  private admitted: { readonly server: Server; readonly needs: Needs } | undefined;
  private role: ScratchRole | undefined;
  /** A statement has run whose effect lasts as long as the database. */
  private spoiled = false;
  private substitutes: ReadonlyMap<string, string> = new Map();
  private closed = false;
  /** `close` may come from a signal, in the middle of other work. */
  private lastWork: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly account: PostgresSession,
    private readonly plan: Plan,
  ) {}

  /**
   * Nothing if the account cannot make what the statements need, or the server does not let the
   * role in.
   */
  async admit(statements: readonly string[]): Promise<Refusals | undefined> {
    const server = this.admitted?.server ?? (await this.administer(inspectServer));
    if (!server) return undefined;
    const stranding = strandingStatement(this.plan.target.setup);
    if (stranding) return new Map([[stranding, LEAVES_SCRATCH]]);
    const needs = needsOf(statements, server);
    this.admitted = { server, needs };
    try {
      await this.reset();
      return needs.refusals;
    } catch (error) {
      if (!(error instanceof TargetError) || error.transient || this.closed) throw error;
      await this.administer((connection) => this.dropRole(connection));
      return undefined;
    }
  }

  async reset(): Promise<void> {
    const lost = this.role?.guest?.lost;
    // The role's backend may have crashed a moment before the account's learns of it.
    const giveUp =
      lost?.failure === "crash" && !lost.fromOutside ? Date.now() + RECOVERY.patienceMs : 0;
    for (;;) {
      try {
        return await this.administer((connection) => this.prepare(connection));
      } catch (error) {
        if (!(error instanceof TargetError && error.transient) || Date.now() > giveUp) throw error;
        await Bun.sleep(RECOVERY.pauseMs);
      }
    }
  }

  async run(statements: readonly string[]): Promise<Outcome[]> {
    const guest = this.role?.guest;
    if (!guest) throw new TargetError("the scratch role has no connection", true);
    const privileged = this.admitted?.needs.privileged;
    this.spoiled ||= statements.some((sql) => privileged?.get(sql)?.changes === "database");
    const outcomes = await guest.run(
      statements.map((sql) => this.substitutes.get(sql) ?? sql),
      this.plan.limits,
    );
    return withDenials(outcomes, [INSUFFICIENT_PRIVILEGE]);
  }

  /** What cannot be dropped now is left to `sweep`. */
  async close(): Promise<void> {
    this.closed = true;
    await this.lastWork;
    if (this.role) await this.administer((connection) => this.dropRole(connection)).catch(() => {});
    await this.role?.disconnect();
  }

  private administer<Result>(
    work: (connection: PostgresConnection) => Promise<Result>,
  ): Promise<Result> {
    const result = this.lastWork.then(() => this.account.administer(work));
    this.lastWork = result.catch(() => {});
    return result;
  }

  private async prepare(connection: PostgresConnection): Promise<void> {
    if (this.closed || !this.admitted) throw new TargetError("the session is closed");
    const { server, needs } = this.admitted;
    const ownDatabase = needs.ownDatabase || server.unfitForGuests;
    const { role } = this;
    const fits = role?.hasOwnDatabase === ownDatabase && !role.isLost && !this.spoiled;
    // Whatever keeps a role's space from being emptied, a new role does not have it.
    if (fits && (await this.empty(role, connection, needs).catch(() => false))) return;
    await this.dropRole(connection);
    const next = new ScratchRole(this.plan, server, ownDatabase);
    this.role = next;
    await next.create(connection);
    if (!(await this.empty(next, connection, needs)))
      throw new TargetError("the scratch space cannot be emptied", next.isLost);
  }

  private empty(role: ScratchRole, connection: PostgresConnection, needs: Needs): Promise<boolean> {
    const substitutes = new Map(needs.rewritten);
    const definitions: string[] = [];
    for (const [sql, privileged] of needs.privileged) {
      const name = `${role.name}.norec_privileged_${definitions.length}`;
      definitions.push(definitionOf(name, privileged));
      substitutes.set(sql, `SELECT ${name}()`);
    }
    this.substitutes = substitutes;
    return role.empty(connection, definitions);
  }

  private async dropRole(connection: PostgresConnection): Promise<void> {
    await this.role?.drop(connection);
    this.role = undefined;
    this.spoiled = false;
  }
}
