import { constants } from "node:os";
import { ExitStatus, messageOf, UsageError } from "../errors.ts";
import { quoted, suggestion } from "../input/nearest.ts";
import { flagName, readArguments } from "./arguments.ts";
import { allCommands, COMMANDS } from "./commands.ts";
import { flush, note, print } from "./streams.ts";

const HELP = ["--help", "-h", "help"];
const VERSION = ["--version", "-v", "-V", "version"];

async function shown(text: string): Promise<number> {
  await print(text);
  return ExitStatus.clean;
}

function unknownCommand(word: string): UsageError {
  if (!word.startsWith("-")) {
    return new UsageError(
      `there is no command ${quoted(word)}${suggestion(word, Object.keys(COMMANDS))}`,
    );
  }
  const flag = flagName(word);
  const advice = suggestion(flag, ["--help", "--version"]);
  return new UsageError(
    `there is no command "${flag}", and a command comes before its flags${advice}`,
  );
}

async function dispatch([name, ...args]: readonly string[]): Promise<number> {
  if (name !== undefined && VERSION.includes(name))
    return shown(await (await import("./version.ts")).versionLine());
  if (name === undefined || HELP.includes(name)) {
    if (args[0] !== undefined && !HELP.includes(args[0])) return dispatch([args[0], "--help"]);
    const text = (await import("./help.ts")).overview(await allCommands());
    if (name !== undefined) return shown(text);
    // A script that forgot its command has tested nothing, and must not pass.
    process.stderr.write(text);
    return ExitStatus.usage;
  }
  const load = Object.hasOwn(COMMANDS, name) ? COMMANDS[name] : undefined;
  if (!load) throw unknownCommand(name);
  const command = (await load()).default;
  const beforeOperands = args.includes("--") ? args.slice(0, args.indexOf("--")) : args;
  if (beforeOperands.includes("--help") || beforeOperands.includes("-h")) {
    return shown((await import("./help.ts")).commandHelp(name, command));
  }
  return command.run(readArguments(name, command, args));
}

/**
 * Statuses 0 and 1 are verdicts on the engine, so no failure of the tool itself may end with one of
 * them.
 */
function statusAfter(error: unknown): number {
  note(`norec: ${messageOf(error)}`);
  if (process.env.NOREC_DEBUG && error instanceof Error) note(error.stack ?? "");
  return error instanceof UsageError ? ExitStatus.usage : ExitStatus.untested;
}

/**
 * The kernel drops the signals that a container's first process has no handler for, where it ends
 * any other.
 */
function endOnSignals(): void {
  for (const signal of ["SIGINT", "SIGTERM"] as const) {
    process.on(
      signal,
      () => process.listenerCount(signal) === 1 && process.exit(128 + constants.signals[signal]),
    );
  }
}

export async function runCli(argv: string[]): Promise<void> {
  if (process.pid === 1) endOnSignals();
  // Each writer learns of a closed pipe from its own write.
  for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});
  process.on("uncaughtException", (error) => process.exit(statusAfter(error)));
  process.on("unhandledRejection", (error) => process.exit(statusAfter(error)));
  const status = await dispatch(argv).catch(statusAfter);
  await flush();
  process.exit(status);
}
