import { statSync } from "node:fs";
import type { Campaign } from "../campaign/campaign.ts";
import { loadCampaign } from "../campaign/config/load.ts";
import { type CheckResult, checkScript, placeOf } from "../check/checker.ts";
import { type Input, inputsIn, type ReadFile, readFile } from "../check/inputs.ts";
import { Reporter } from "../check/reporter.ts";
import { openTarget } from "../dialects/open.ts";
import type { Address } from "../engine/address.ts";
import type { Connection } from "../engine/connection.ts";
import { ExitStatus } from "../errors.ts";
import { KIND_NAMES, plural } from "../findings/report/describe.ts";
import { STANDARD_INPUT } from "../input/text.ts";
import { scriptFiles } from "../scripts/files.ts";
import { command } from "./command.ts";
import { type Emit, emitter } from "./emit.ts";
import {
  BASELINE_FLAG,
  CAMPAIGN_FLAG,
  EXISTING_FLAG,
  OUT_FLAG,
  TARGET_FLAGS,
  UNCONFINED_FLAG,
} from "./flags.ts";
import { inputsOf } from "./inputs.ts";
import { addressesOf, closing } from "./sessions.ts";
import { note, warn } from "./streams.ts";

function detailOf(result: CheckResult): string | undefined {
  switch (result.status) {
    case "finding":
      return `finding: ${KIND_NAMES[result.finding.kind].toLowerCase()}`;
    case "repeat":
      return `finding: the same bug as at ${result.first}`;
    case "shared":
      return "shared: the baseline has the same bug";
    case "passed":
      return result.note && `passed in part: ${result.note}`;
    default:
      return `${result.status}: ${result.reason}`;
  }
}

/** What became of the statements on one target. */
class Tally {
  private readonly counts: Partial<Record<CheckResult["status"], number>> = {};
  private firstLoss: string | undefined;

  add(place: string, result: CheckResult): void {
    this.counts[result.status] = (this.counts[result.status] ?? 0) + 1;
    if ("matters" in result && result.matters) this.firstLoss ??= place;
    const detail = detailOf(result);
    if (detail) note(`${place}: ${detail}`);
  }

  /** Gives the exit status. */
  conclude({ address, session }: Connection): number {
    const { passed = 0, finding = 0, repeat, ...others } = this.counts;
    const totals = [
      `${passed} passed`,
      plural(finding, "finding"),
      ...(repeat ? [plural(repeat, "repeat")] : []),
      ...Object.entries(others).map(([what, count]) => `${count} ${what}`),
    ];
    note(`${address.target.name} ${session.engine.version}: ${totals.join(", ")}`);
    if (finding > 0) return ExitStatus.findings;
    const tested = passed + (others.shared ?? 0) > 0;
    if (!tested) note("norec: nothing was tested: no query or write could be checked");
    else if (this.firstLoss)
      note(`norec: this is no pass: without ${this.firstLoss}, the database is not the script's`);
    return !tested || this.firstLoss ? ExitStatus.untested : ExitStatus.clean;
  }
}

async function checkAll(
  connection: Connection,
  inputs: AsyncIterable<Input>,
  { reduceMs }: Campaign,
  emit: Emit,
): Promise<Tally> {
  const tally = new Tally();
  const reporter = new Reporter(reduceMs);
  for await (const { statements, skipped } of inputs) {
    for (const part of skipped) {
      const range = part.lastLine > part.line ? `-${part.lastLine}` : "";
      tally.add(placeOf(part) + range, { status: "skipped", ...part });
    }
    for await (const { statement, result } of checkScript(connection, statements, reporter)) {
      tally.add(placeOf(statement), result);
      if (result.status === "finding" && !(await emit(result.finding))) return tally;
    }
  }
  return tally;
}

async function checkOn(
  address: Address,
  paths: readonly string[],
  read: ReadFile,
  campaign: Campaign,
  emit: Emit,
): Promise<number> {
  const connection = await openTarget(address);
  for (const warning of connection.session.engine.warnings ?? []) warn(warning);
  const tally = await closing(
    () => connection.session.close(),
    () => checkAll(connection, inputsIn(paths, connection.dialect, read), campaign, emit),
  );
  return tally.conclude(connection);
}

export default command({
  description:
    "Run scripts, check their queries and writes with every oracle, and reduce what fails",
  examples: [
    "norec check case.sql --library ./libengine.so",
    "norec check dump.sql queries/",
    "xclip -o | norec check",
  ],
  operand: {
    name: "scripts",
    repeats: true,
    description: "SQL scripts, or folders of them; none, or -, for standard input",
  },
  flags: {
    ...TARGET_FLAGS,
    ...BASELINE_FLAG,
    ...EXISTING_FLAG,
    ...UNCONFINED_FLAG,
    ...CAMPAIGN_FLAG,
    ...OUT_FLAG,
  },
  async run({ flags, operands }) {
    const campaign = await loadCampaign(flags.campaign, { ...flags, runsUsersSql: true });
    const paths = await scriptFiles(inputsOf("check", operands));
    // A pipe can be read only once, however many targets there are.
    const once = new Map<string, string>();
    for (const path of paths)
      if (path === STANDARD_INPUT || !statSync(path).isFile()) once.set(path, await readFile(path));
    const read: ReadFile = async (path) => once.get(path) ?? readFile(path);
    const emit = emitter(flags.out, paths);
    const statuses: number[] = [];
    for (const address of addressesOf(campaign))
      statuses.push(await checkOn(address, paths, read, campaign, emit));
    return statuses.includes(ExitStatus.findings) ? ExitStatus.findings : Math.max(...statuses);
  },
});
