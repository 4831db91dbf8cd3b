import type { Replay } from "./replayer.ts";

/** Between two builds that could both run the case, the bug came or went. */
export interface Change {
  readonly change: "introduced" | "fixed";
  /** The names of the targets. Builds between them could not run the case. */
  readonly after: string;
  readonly in: string;
}

export function changesIn(replays: readonly Replay[]): Change[] {
  const tested = replays.filter(({ status }) => status !== "untested");
  return tested.flatMap(({ status, target }, at) => {
    const before = tested[at - 1];
    if (!before || before.status === status) return [];
    return [
      {
        change: status === "fixed" ? "fixed" : "introduced",
        after: before.target,
        in: target,
      } as const,
    ];
  });
}

/** Such as "introduced in 3.29.0, fixed in 3.30.1". */
export function storyOf(replays: readonly Replay[]): string {
  const tested = replays.filter(({ status }) => status !== "untested");
  const first = tested[0];
  const last = tested.at(-1);
  if (!first || !last) return `cannot be run on any build: ${replays.at(-1)?.detail}`;
  const label = (name: string): string => {
    const version = tested.find(({ target }) => target === name)?.version;
    return version && tested.filter((build) => build.version === version).length === 1
      ? version
      : name;
  };
  const steps = changesIn(replays).map((step) => `${step.change} in ${label(step.in)}`);
  if (first.status === "reproduces") steps.unshift(`already in ${label(first.target)}`);
  if (last.status === "reproduces") steps.push(`still in ${label(last.target)}`);
  return steps.join(", ") || "in none of the builds";
}
