import { admit, HOW_TO_LIFT } from "../confine/admit.ts";
import { openEngine } from "../dialects/open.ts";
import { findDialect } from "../dialects/registry.ts";
import type { Address } from "../engine/address.ts";
import type { Connection } from "../engine/connection.ts";
import type { Dialect, Failure } from "../engine/dialect.ts";
import { atLeast, releaseOf } from "../engine/version.ts";
import { TargetError } from "../errors.ts";
import type { Finding } from "../findings/finding.ts";
import { resultText } from "../findings/script.ts";
import { redact } from "../input/redact.ts";
import { cellText, resultOf } from "../oracles/verdict.ts";
import { gistOf } from "../triage/case.ts";
import { ask, load } from "../triage/trial.ts";
import { questionOf, statementsOf } from "./question.ts";

export interface Replay {
  readonly target: string;
  readonly version?: string;
  readonly status: "reproduces" | "fixed" | "untested";
  readonly detail: string;
}

const STATEMENT_SHOWN = 100;

type Conclusion = Pick<Replay, "status" | "detail">;

function untested(detail: string): Conclusion {
  return { status: "untested", detail };
}

function failing({ failure, code, message }: Failure): Conclusion {
  return { status: "reproduces", detail: `${failure} (${code}): ${message}` };
}

/**
 * A fix may turn a crash into an ordinary error. An older engine that refuses the statement may
 * just lack its syntax.
 */
function refused(
  { failure, message, confined }: Failure,
  finding: Finding,
  version: string,
): Conclusion {
  const foundOn = releaseOf(finding.target.version);
  const isOrdinary = failure === "rejected" && !confined;
  if (finding.kind !== "logic" && isOrdinary && foundOn && atLeast(version, foundOn)) {
    return { status: "fixed", detail: `it is now an ordinary error: ${message}` };
  }
  return untested(`the query is refused: ${message}`);
}

/** Whether an ordinary error is the very one that the finding is about. */
async function refusedAsFound(
  { session }: Connection,
  { kind, error, statement = "", counterpart }: Finding,
): Promise<Conclusion | undefined> {
  if (kind !== "error" || !error) return undefined;
  const [outcome, other] = await session.run(counterpart ? [statement, counterpart] : [statement]);
  if (outcome?.failure !== "rejected" || outcome.code !== error.code) return undefined;
  if (outcome.listing?.allowed === "anywhere") return undefined;
  if (other?.failure) return untested(`both sides are refused: ${other.message}`);
  if (counterpart || gistOf(outcome) === gistOf(error))
    return failing({ ...outcome, failure: "error" });
  return untested(`it is refused in other words: ${outcome.message}`);
}

/** The baseline is not at hand, but its answer is in the finding. */
async function againstStoredAnswer(
  { session }: Connection,
  { optimized, reference, comparison = "rows", ordered }: Finding,
): Promise<Conclusion> {
  const [outcome] = await session.run([optimized?.sql ?? ""]);
  if (!outcome || outcome.failure) return untested(`the query is refused: ${outcome?.message}`);
  const { rows } = outcome;
  const result = ordered ? rows.map((row) => row.map(cellText)) : resultOf(rows, comparison);
  return Bun.deepEquals(result, reference?.result)
    ? { status: "fixed", detail: "the query gives what the baseline gave" }
    : { status: "reproduces", detail: `${resultText(result)}, unlike the baseline` };
}

async function conclude(connection: Connection, finding: Finding): Promise<Conclusion> {
  const [first] = await admit(connection, statementsOf(finding));
  if (first) {
    const [sql, reason] = first;
    return untested(`norec refuses "${sql.slice(0, STATEMENT_SHOWN)}": ${reason} (${HOW_TO_LIFT})`);
  }
  const setup = [
    ...connection.address.target.setup.filter((sql) => !finding.setup.includes(sql)),
    ...finding.setup,
  ];
  const { fault, rejected } = await load(connection, setup);
  if (fault) return failing(fault.failure);
  if (finding.baseline && rejected.length === 0) return againstStoredAnswer(connection, finding);
  const verdict = await ask(connection, await questionOf(connection, finding));
  if (verdict.status === "failed") return failing(verdict.failure);
  if (verdict.status === "differ") {
    const optimized = resultText(verdict.optimized);
    const detail = `optimized ${optimized}, reference ${resultText(verdict.reference)}`;
    return { status: "reproduces", detail };
  }
  if (rejected[0] !== undefined)
    return untested(`the setup is refused: ${setup[rejected[0]]?.slice(0, STATEMENT_SHOWN)}`);
  if (verdict.status === "skipped") {
    const again = await refusedAsFound(connection, finding);
    return again ?? refused(verdict.reason, finding, connection.session.engine.version);
  }
  return {
    status: "fixed",
    detail: finding.kind === "logic" ? "the queries agree" : "the statement succeeds",
  };
}

/** Replays findings on one target, with a session that is opened at the first need. */
export class Replayer {
  private readonly connections = new Map<string | undefined, Promise<Connection>>();

  constructor(
    private readonly address: Address,
    private readonly dialects: readonly Dialect[],
  ) {}

  async replay(finding: Finding): Promise<Replay> {
    const wanted = findDialect(this.dialects, finding.target.dialect)?.name ?? "";
    const mismatch = untested(`it needs a --target of the dialect ${finding.target.dialect}`);
    const { name: target, dialect, existing } = this.address.target;
    const { relatives = [] } = findDialect(this.dialects, dialect) ?? {};
    if (![dialect, ...relatives].includes(wanted)) return { target, ...mismatch };
    if (finding.needsDatabase && !existing) {
      return {
        target,
        ...untested(`it needs --existing with the database ${finding.needsDatabase}`),
      };
    }
    try {
      const connection = await this.connection(finding.needsDatabase && existing);
      const actual = connection.address.target;
      if (actual.dialect !== wanted) return { target: actual.name, ...mismatch };
      return {
        target: actual.name,
        version: connection.session.engine.version,
        ...(await conclude(connection, finding)),
      };
    } catch (error) {
      if (error instanceof TargetError) return { target, ...untested(redact(error.message)) };
      throw error;
    }
  }

  async close(): Promise<void> {
    await Promise.allSettled(
      [...this.connections.values()].map(async (connection) => (await connection).session.close()),
    );
  }

  private connection(existing: string | undefined): Promise<Connection> {
    const address = { ...this.address, target: { ...this.address.target, existing } };
    const connection = this.connections.get(existing) ?? openEngine(address);
    this.connections.set(existing, connection);
    return connection;
  }
}
