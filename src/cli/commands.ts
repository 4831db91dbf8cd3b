import type { Command } from "./command.ts";

/** Each is loaded when it is needed, which keeps the start quick. */
export const COMMANDS: Readonly<Record<string, () => Promise<{ default: Command }>>> = {
  run: () => import("./run.ts"),
  init: () => import("./init.ts"),
  probe: () => import("./probe.ts"),
  check: () => import("./check.ts"),
  replay: () => import("./replay.ts"),
  bisect: () => import("./bisect.ts"),
  merge: () => import("./merge.ts"),
  report: () => import("./report.ts"),
  bench: () => import("./bench.ts"),
  sweep: () => import("./sweep.ts"),
  features: () => import("./features.ts"),
  schema: () => import("./schema.ts"),
  completion: async () => ({
    default: (await import("./completion.ts")).completionOf(allCommands),
  }),
};

export function allCommands(): Promise<[string, Command][]> {
  return Promise.all(
    Object.entries(COMMANDS).map(async ([name, load]) => [name, (await load()).default]),
  );
}
