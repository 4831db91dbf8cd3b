import { loadCampaign } from "../campaign/config/load.ts";
import { UNKNOWN_VERSION } from "../dialects/generic/version.ts";
import { openEngine } from "../dialects/open.ts";
import type { Connection } from "../engine/connection.ts";
import { learn } from "../engine/learning/learn.ts";
import type { Lesson } from "../engine/learning/lesson.ts";
import { refusalLines } from "../engine/learning/refusals.ts";
import { ExitStatus, UsageError } from "../errors.ts";
import { printable } from "../input/printable.ts";
import { ORACLE_NAMES } from "../oracles/index.ts";
import { command } from "./command.ts";
import { TARGET_FLAGS } from "./flags.ts";
import { addressesOf, closing } from "./sessions.ts";
import { print } from "./streams.ts";

/** Why an oracle cannot run, and what would help, by its name. */
function obstaclesOn({ grammar }: Connection, { writeObstacle }: Lesson): Map<string, string> {
  const obstacles = new Map<string, string>();
  if (writeObstacle) obstacles.set("dml", writeObstacle);
  if (grammar.lacks?.includes("limit"))
    obstacles.set("limit", "the engine refuses LIMIT with OFFSET");
  for (const name of grammar.typeSystem ? [] : ["twin", "steps"])
    obstacles.set(name, "it needs a plugin whose grammar has a typeSystem");
  if (!grammar.otherPlans?.length && !grammar.phrases.prepared)
    obstacles.set("plan", "it needs a plugin whose grammar has otherPlans");
  return obstacles;
}

function section(heading: string, lines: readonly string[]): string[] {
  return lines.length > 0 ? ["", heading, ...lines.map((line) => `  ${line}`)] : [];
}

function reportOf(connection: Connection, lesson: Lesson): string {
  const { address, dialect, session } = connection;
  const { version } = session.engine;
  const hasVersion = version !== UNKNOWN_VERSION;
  const engine = hasVersion ? `${dialect.name} ${version}` : dialect.name;
  const working = lesson.tried - Object.keys(lesson.dropped).length;
  const obstacles = obstaclesOn(connection, lesson);
  const fence =
    lesson.fence ||
    "none that it takes, so references may be optimized too; set phrases.fence in a plugin";
  const notes = [
    ...(session.engine.warnings ?? []),
    ...(hasVersion ? [] : ["Its version is unknown, so findings say 0; set engine in a plugin"]),
    `The fence of a subquery: ${fence}`,
    ...lesson.inexact.map(
      (type) =>
        `${type} takes different values for equal, so its values are never grouped or sorted out`,
    ),
    ...(lesson.explain === ""
      ? ["It has no EXPLAIN that norec knows, so findings have no plans; set plans in a plugin"]
      : []),
  ];
  const heading = dialect.learns
    ? "Dropped"
    : "Refused, but still generated unless the dialect sets learns";
  return [
    `${address.target.name} (${engine}): ${working} of ${lesson.tried} types, values, operators, clauses and features work`,
    ...section(`${heading}:`, refusalLines(lesson)),
    ...section("Oracles that can run:", [
      ORACLE_NAMES.filter((name) => !obstacles.has(name)).join(", "),
    ]),
    ...section(
      "Oracles that cannot:",
      [...obstacles].map(([name, reason]) => `${name}: ${reason}`),
    ),
    ...section("Notes:", notes),
    "",
  ].join("\n");
}

export default command({
  description: "Try the grammar on an engine, and say what works and which oracles can run",
  examples: ['norec probe --command "./my-engine --json"', "norec probe --plugin my-engine.ts"],
  operand: { name: "campaign", description: "A campaign file whose targets are tried" },
  flags: TARGET_FLAGS,
  async run({ flags, operands: [file] }) {
    for (const address of addressesOf(await loadCampaign(file, flags))) {
      if (address.target.existing)
        throw new UsageError("probe makes tables, so it does not go with existing");
      const connection = await openEngine(address);
      const { session, grammar, lesson } = connection;
      const learnt = await closing(
        () => session.close(),
        async () => lesson ?? learn(session, grammar),
      );
      await print(printable(reportOf(connection, learnt)));
    }
    return ExitStatus.clean;
  },
});
