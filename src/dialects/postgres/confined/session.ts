import { requireSetup } from "../../../confine/admit.ts";
import type {
  ConnectOptions,
  Engine,
  Outcome,
  Refusals,
  Session,
  Target,
} from "../../../engine/dialect.ts";
import type { CreateTable } from "../../../sql/tree.ts";
import type { Flavor } from "../flavor.ts";
import { type Plan, PostgresSession } from "../session.ts";
import { refusalsWithoutRole } from "./allowlist.ts";
import { RoleSession } from "./role-session.ts";

/**
 * Runs users' SQL as a scratch role where one can be made, and else only what is known to stay
 * inside.
 */
class ConfinedSession implements Session {
  readonly engine: Engine;
  private readonly role: RoleSession;
  private active: PostgresSession | RoleSession | undefined;

  constructor(
    private readonly account: PostgresSession,
    private readonly plan: Plan,
  ) {
    this.engine = account.engine;
    this.role = new RoleSession(account, plan);
  }

  async admit(statements: readonly string[]): Promise<Refusals> {
    const { account, plan, role } = this;
    const mayHaveRole = plan.flavor.hasScratchRoles && !plan.target.existing;
    const refusals = mayHaveRole ? await role.admit(statements) : undefined;
    const result =
      refusals ??
      (await account.administer((connection) => refusalsWithoutRole(connection, plan, statements)));
    this.active = refusals ? role : account;
    return result;
  }

  async reset(): Promise<void> {
    const { target } = this.plan;
    if (!this.active) requireSetup(target, await this.admit(target.setup));
    await this.active?.reset();
  }

  run(statements: readonly string[]): Promise<Outcome[]> {
    return (this.active ?? this.account).run(statements);
  }

  describe(): Promise<CreateTable[]> {
    return this.account.describe();
  }

  async close(): Promise<void> {
    await this.role.close();
    await this.account.close();
  }
}

export async function connect(
  flavor: Flavor,
  target: Target,
  options: ConnectOptions,
): Promise<Session> {
  const session = await PostgresSession.open(flavor, target, options);
  const { limits, runId } = options;
  return target.confined
    ? new ConfinedSession(session, { flavor, target, limits, runId })
    : session;
}
