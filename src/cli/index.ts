import { constants } from "node:os";
import { ExitStatus, messageOf, UsageError } from "../errors.ts";
import { suggestion } from "../input/nearest.ts";
import { redact } from "../input/redact.ts";
import { readArguments } from "./arguments.ts";
import { allCommands, COMMANDS } from "./commands.ts";
import { flush, note, print } from "./streams.ts";

const HELP = ["--help", "-h", "help"];
const VERSION = ["--version", "-v", "-V", "version"];

async function shown(text: string): Promise<number> {
  await print(text);
  return ExitStatus.clean;
}

async function dispatch([name, ...args]: readonly string[]): Promise<number> {
  if (name !== undefined && VERSION.includes(name))
    return shown(await (await import("./version.ts")).versionLine());
  if (name === undefined || HELP.includes(name)) {
    if (args[0] !== undefined && !HELP.includes(args[0])) return dispatch([args[0], "--help"]);
    const text = await (await import("./help.ts")).overview(await allCommands());
    if (name !== undefined) return shown(text);
    // A script that forgot its command has tested nothing, and must not pass.
    process.stderr.write(text);
    return ExitStatus.usage;
  }
  const load = Object.hasOwn(COMMANDS, name) ? COMMANDS[name] : undefined;
  if (!load) {
    const choices = name.startsWith("-") ? ["--help", "--version"] : Object.keys(COMMANDS);
    const advice = name.startsWith("-") ? ", and a command comes before its flags" : "";
    throw new UsageError(`there is no command "${name}"${advice}${suggestion(name, choices)}`);
  }
  const command = (await load()).default;
  const beforeOperands = args.includes("--") ? args.slice(0, args.indexOf("--")) : args;
  if (beforeOperands.includes("--help") || beforeOperands.includes("-h")) {
    return shown(await (await import("./help.ts")).commandHelp(name, command));
  }
  return command.run(readArguments(name, command, args));
}

/** Statuses 0 and 1 are verdicts on the engine, so no failure of the tool itself may end with one of them. */
function statusAfter(error: unknown): number {
  note(`norec: ${redact(messageOf(error))}`);
  if (process.env.NOREC_DEBUG && error instanceof Error) note(redact(error.stack ?? ""));
  return error instanceof UsageError ? ExitStatus.usage : ExitStatus.untested;
}

/** The kernel drops the signals that a container's first process has no handler for, where it ends any other. */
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
