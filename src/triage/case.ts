import type { Failure } from "../engine/dialect.ts";
import type { Check } from "../oracles/oracle.ts";
import type { Verdict } from "../oracles/verdict.ts";
import type { Node, Statement } from "../sql/tree.ts";
import { rewrite } from "../sql/walk.ts";
import { ON_ONE_SIDE } from "./needs.ts";

/** One statement that must not crash, hang or give an unexpected error. */
export interface Probe {
  readonly statement: Statement;
  /** An oracle's name, `setup` or `integrity`. */
  readonly origin: string;
}

/** A database and what is asked of it. */
export interface Case {
  readonly setup: readonly Statement[];
  readonly test: Check | Probe;
}

export type Misbehaviour = Extract<Verdict, { status: "differ" | "failed" }>;

/** A failure as it was first seen. */
export interface Candidate extends Case {
  readonly seen: Misbehaviour;
  /** The setup with the statements that the engine refused, which may have left traces. */
  readonly fullSetup: readonly Statement[];
  /** Of a server's crash: all that was sent before it. */
  readonly history?: readonly string[];
  /** The reference of this query was slow, and the query has still to show whether it is too. */
  readonly unproven?: boolean;
}

export function isCheck(test: Check | Probe): test is Check {
  return "oracle" in test;
}

/** An oracle's name, `setup` or `integrity`. */
export function originOf({ test }: Case): string {
  return isCheck(test) ? test.oracle.name : test.origin;
}

export function testedStatement({ test }: Case): Statement {
  return isCheck(test) ? test.query : test.statement;
}

export function withTested({ setup, test }: Case, statement: Statement): Case {
  return {
    setup,
    test: isCheck(test) ? { ...test, query: statement as Check["query"] } : { ...test, statement },
  };
}

export function rewriteCase(subject: Case, change: (node: Node) => Node): Case {
  return withTested(
    { ...subject, setup: rewrite(subject.setup, change) },
    rewrite(testedStatement(subject), change),
  );
}

/** A message without the names, types and numbers that change as a case shrinks. */
export function gistOf({ message }: Pick<Failure, "message">): string {
  const firstLine = message.split("\n").find((line) => !line.startsWith("***")) ?? "";
  return firstLine
    .replace(/"[^"]*"|'[^']*'|\w+(?=\(\))|\w*\d\w*|\b[A-Z]{3,}\b/g, "_")
    .replace(/\b_\.\w+/g, "_._");
}

export function symptomOfFailure(failure: Failure): string {
  if (failure.failure === "hang") return "hang";
  return `${failure.failure} ${failure.code} ${failure.gist ?? gistOf(failure)}`;
}

/** What a reduction must preserve. */
export function symptomOf(verdict: Misbehaviour): string {
  if (verdict.status === "differ") return verdict.inOrderOnly ? "logic order" : "logic";
  const symptom = symptomOfFailure(verdict.failure);
  return verdict.counterpart === undefined ? symptom : symptom + ON_ONE_SIDE;
}
