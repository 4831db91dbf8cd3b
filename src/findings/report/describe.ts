/** The words of a report, as plain text that each format escapes in its own way. */

import type { Finding } from "../finding.ts";
import type { Bug } from "../merge.ts";
import { resultText } from "../script.ts";

const LONGEST_TITLE = 110;

/** In the order of a report. */
export const KIND_NAMES: Readonly<Record<Finding["kind"], string>> = {
  crash: "Crash",
  logic: "Wrong result",
  error: "Unexpected error",
  hang: "Hang",
};

export function plural(count: number, noun: string): string {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

export function titleOf({ title, kind, optimized, statement }: Finding): string {
  const text = (title ?? `${KIND_NAMES[kind]}: ${optimized?.sql ?? statement}`).replace(
    /[\s\p{Cc}]+/gu,
    " ",
  );
  return text.length > LONGEST_TITLE ? `${text.slice(0, LONGEST_TITLE - 1).toWellFormed()}…` : text;
}

/** A failure that did not come back, or that triage had no time for, may be no bug at all. */
export function isConfirmed({ smallest: { flaky, reduced, blame } }: Bug): boolean {
  return !flaky && (reduced !== false || blame !== undefined);
}

export function headingOf(bugs: readonly Bug[]): string {
  const confirmed = bugs.filter(isConfirmed).length;
  const others = bugs.length - confirmed;
  return `norec: ${plural(confirmed, "bug")}${others > 0 ? `, ${plural(others, "unconfirmed failure")}` : ""}`;
}

export function headlineOf({ kind, comparison, baseline, wrongSide }: Finding): string {
  if (baseline) return "The query must give the same result on both engines, but does not.";
  if (kind === "crash") return "The last statement crashes the engine.";
  if (kind === "hang") return "The last statement does not end within the time limit.";
  if (kind === "error")
    return "The last statement reports an error that a healthy engine never gives.";
  if (comparison === "changes")
    return "The write must change as many rows as the reference query counts, but does not.";
  const aim = comparison === "rows" ? "return the same rows" : "select the same number of rows";
  const verdicts = {
    optimized: "A further opinion agrees with the second.",
    reference: "A further opinion agrees with the first.",
    open: "Which of them is wrong is open.",
  };
  return `The two queries must ${aim}, but do not. ${verdicts[wrongSide ?? "open"]}`;
}

export interface SideView {
  readonly name: string;
  /** If a further opinion has decided it. */
  readonly verdict?: "right" | "wrong";
  readonly sql: string;
  readonly result: string;
  readonly plan?: string;
}

export function sidesOf(finding: Finding): SideView[] {
  const { comparison, baseline, wrongSide } = finding;
  const neutral = baseline
    ? { optimized: "Target", reference: "Baseline" }
    : { optimized: "Optimized", reference: "Reference" };
  return (["optimized", "reference"] as const).flatMap((key) => {
    const side = finding[key];
    if (!side) return [];
    const { sql, result, plan } = side;
    const inRows = key === "optimized" && (comparison === "fetch" || comparison === "changes");
    const text = inRows && typeof result === "number" ? plural(result, "row") : resultText(result);
    const view = { name: neutral[key], sql, result: text, plan: plan?.join("\n") };
    if (!wrongSide) return view;
    return wrongSide === key
      ? { ...view, name: "Actual", verdict: "wrong" }
      : { ...view, name: "Expected", verdict: "right" };
  });
}

export function factsOf({
  smallest,
  engines,
  count,
}: Bug): [label: string, values: readonly string[]][] {
  const {
    error,
    baseline,
    blame = [],
    features = [],
    needsDatabase,
    flaky,
    reduced,
    oracle,
    signature,
    seed,
  } = smallest;
  const facts: [string, readonly string[]][] = [
    ["Seen on", [...engines].sort()],
    ["Baseline", baseline ? [`${baseline.dialect} ${baseline.version}`] : []],
    ["Error", error ? [`${error.code}: ${error.message}`] : []],
    ["Goes away without", blame],
    ["Features", features],
    ["Needs the database", needsDatabase ? [needsDatabase] : []],
    [
      "Caution",
      [
        ...(flaky ? ["does not always reproduce"] : []),
        ...(reduced === false ? ["not fully reduced"] : []),
      ],
    ],
    ["Findings", count > 1 ? [String(count)] : []],
    ["Oracle", [oracle]],
    ["Signature", [signature]],
    ["Seed", [seed]],
  ];
  return facts.filter(([, values]) => values.length > 0);
}

export interface Group {
  readonly dialect: string;
  readonly kind: Finding["kind"];
  readonly bugs: readonly Bug[];
}

/** By dialect, then by kind. Within a group, bugs with the same blame stand together. */
export function groupsOf(bugs: readonly Bug[]): Group[] {
  const byDialect = Map.groupBy(bugs, ({ smallest }) => smallest.target.dialect);
  return [...byDialect.keys()].sort().flatMap((dialect) =>
    (Object.keys(KIND_NAMES) as Finding["kind"][]).flatMap((kind) => {
      const same = byDialect.get(dialect)?.filter(({ smallest }) => smallest.kind === kind) ?? [];
      const byBlame = Map.groupBy(same, ({ smallest }) => smallest.blame?.join() ?? "");
      return same.length > 0 ? [{ dialect, kind, bugs: [...byBlame.values()].flat() }] : [];
    }),
  );
}
