import { loadCampaign } from "../campaign/config/load.ts";
import { type CheckResult, checkScript } from "../check/script.ts";
import { dialectAt } from "../dialects/registry.ts";
import type { Address } from "../engine/address.ts";
import { openConnection } from "../engine/connection.ts";
import { ExitStatus } from "../errors.ts";
import { KIND_NAMES, plural } from "../findings/report/describe.ts";
import { INPUT_LIMITS } from "../input/limits.ts";
import { sqlIn } from "../input/pasted.ts";
import { labelOf, readText, STANDARD_INPUT } from "../input/text.ts";
import { splitScript } from "../sql/split.ts";
import { command } from "./command.ts";
import { type Emit, emitter } from "./emit.ts";
import { CAMPAIGN_FLAG, EXISTING_FLAG, OUT_FLAG, TARGET_FLAGS, UNCONFINED_FLAG } from "./flags.ts";
import { inputsOf } from "./inputs.ts";
import { addressesOf, closing } from "./sessions.ts";
import { note, warn } from "./streams.ts";

async function checkOn(
  address: Address,
  script: string,
  label: string,
  emit: Emit,
): Promise<number> {
  const dialect = await dialectAt(address);
  const statements = splitScript(script, dialect.lexicon, label);
  const connection = await openConnection(dialect, address);
  for (const warning of connection.session.engine.warnings ?? []) warn(warning);
  const counts: Partial<Record<CheckResult["status"], number>> = {};
  await closing(
    () => connection.session.close(),
    async () => {
      for await (const result of checkScript(connection, statements)) {
        counts[result.status] = (counts[result.status] ?? 0) + 1;
        if (result.status === "passed") continue;
        const detail =
          result.status === "finding"
            ? KIND_NAMES[result.finding.kind].toLowerCase()
            : result.reason;
        note(`${label}:${result.line}: ${result.status}: ${detail}`);
        if (result.status === "finding" && !(await emit(result.finding))) break;
      }
    },
  );
  const { passed = 0, finding = 0, ...others } = counts;
  const totals = [
    `${passed} passed`,
    plural(finding, "finding"),
    ...Object.entries(others).map(([what, count]) => `${count} ${what}`),
  ];
  note(`${address.target.name} ${connection.session.engine.version}: ${totals.join(", ")}`);
  if (finding > 0) return ExitStatus.findings;
  if (passed === 0) note("norec: nothing was tested: no SELECT … WHERE could be checked");
  return passed === 0 ? ExitStatus.untested : ExitStatus.clean;
}

export default command({
  description: "Run a script and apply NoREC to each SELECT … WHERE in it",
  examples: ["norec check case.sql --library ./libengine.so", "xclip -o | norec check"],
  operand: { name: "script", description: "A SQL script; none, or -, for standard input" },
  flags: { ...TARGET_FLAGS, ...EXISTING_FLAG, ...UNCONFINED_FLAG, ...CAMPAIGN_FLAG, ...OUT_FLAG },
  async run({ flags, operands }) {
    const campaign = await loadCampaign(flags.campaign, { ...flags, runsUsersSql: true });
    const [path = STANDARD_INPUT] = inputsOf("check", operands);
    const script = sqlIn(await readText(path, INPUT_LIMITS.scriptBytes));
    const emit = emitter(flags.out, [path]);
    const statuses: number[] = [];
    for (const address of addressesOf(campaign))
      statuses.push(await checkOn(address, script, labelOf(path), emit));
    return statuses.includes(ExitStatus.findings) ? ExitStatus.findings : Math.max(...statuses);
  },
});
