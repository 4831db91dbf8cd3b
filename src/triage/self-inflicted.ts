/**
 * The reducer makes invalid variants, and their rightful errors may read just like the wrongful one
 * that it must keep. Where the other side of a pair succeeds, that shows a variant to be valid.
 * Otherwise nothing does.
 */

import { steps } from "../oracles/steps.ts";
import { isWrongRefusal } from "../oracles/verdict.ts";
import { ambiguitiesIn, ambiguityIn } from "../sql/ambiguity.ts";
import { foreignKeysOf } from "../sql/keys.ts";
import { print } from "../sql/print.ts";
import { resolvesPlainly } from "../sql/resolution.ts";
import type { Node, Statement } from "../sql/tree.ts";
import { nodesOf, some } from "../sql/walk.ts";
import { type Candidate, type Case, type Misbehaviour, originOf, testedStatement } from "./case.ts";
import type { CaseRunner } from "./case-runner.ts";
import { INTEGRITY } from "./trial.ts";

export type Guard = (variant: Case, verdict: Misbehaviour) => boolean | Promise<boolean>;

function wordsIn(text: string): string[] {
  return text.match(/\w+/g) ?? [];
}

function defines(node: Node, name: string): boolean {
  if (node.kind === "column") return false;
  return ("name" in node && node.name === name) || ("alias" in node && node.alias === name);
}

/** The table or view whose columns a statement decides. */
function relationShapedBy(statement: Statement): string | undefined {
  if (statement.kind === "create-table" || statement.kind === "create-view") return statement.name;
  if (statement.kind === "add-column") return statement.table;
  return statement.kind === "drop" && statement.what === "COLUMN" ? statement.table : undefined;
}

/** The statements that shape what a case's test uses, directly or through views. */
function definitionsOf(subject: Case, message: string): Statement[] {
  const used = new Set(wordsIn(`${message} ${print(testedStatement(subject))}`));
  return subject.setup.toReversed().filter((statement) => {
    const isIndex = statement.kind === "create-index";
    if (!used.has(isIndex ? statement.name : (relationShapedBy(statement) ?? ""))) return false;
    for (const word of wordsIn(print(statement))) used.add(word);
    return true;
  });
}

/**
 * The rules of ambiguity also catch much that is invalid, such as a number as a key of GROUP BY. A
 * query of the `errors` oracle may break some from the start.
 */
function brokenRules(subject: Case, runner: CaseRunner): string[] {
  const tested = testedStatement(subject);
  return tested.kind === "select" ? ambiguitiesIn(tested, runner.catalog(subject), true) : [];
}

function hasPlainNames(subject: Case, runner: CaseRunner): boolean {
  const tested = testedStatement(subject);
  if (tested.kind !== "select" && tested.kind !== "update" && tested.kind !== "delete")
    return false;
  const catalog = runner.catalog(subject);
  const queries = [tested, ...catalog.views.values()];
  return (
    queries.every((query) => resolvesPlainly(query, catalog)) &&
    !ambiguityIn(tested, catalog, true) &&
    !subject.setup.some(({ kind }) => kind === "apply")
  );
}

/**
 * What a variant must pass besides keeping its symptom, if anything. If the message names a table
 * or a column, as "no such column" does, all its names must plainly resolve. Or else it must have
 * the same statement over the same definitions, and the same names in its message.
 */
export function guardOfValidity(
  runner: CaseRunner,
  original: Case,
  seen: Misbehaviour,
): Guard | undefined {
  if (!isWrongRefusal(seen) || seen.counterpart !== undefined) return undefined;
  const { message } = seen.failure;
  const tested = testedStatement(original);
  const names = wordsIn(message).filter((word) =>
    some([original.setup, tested], (node) => defines(node, word)),
  );
  if (names.length === 0) {
    const tolerated = brokenRules(original, runner);
    return (variant) => brokenRules(variant, runner).every((rule) => tolerated.includes(rule));
  }
  const definitions = definitionsOf(original, message);
  const isUnchanged: Guard = (variant, verdict) =>
    verdict.status === "failed" &&
    names.every((name) => verdict.failure.message.includes(name)) &&
    Bun.deepEquals(testedStatement(variant), tested) &&
    definitions.every((one) => variant.setup.some((other) => Bun.deepEquals(one, other)));
  return (variant, verdict) => isUnchanged(variant, verdict) || hasPlainNames(variant, runner);
}

/** A refused query as a pair, if its steps succeed. They then vouch for each of its variants. */
export async function withWitness(runner: CaseRunner, candidate: Candidate): Promise<Candidate> {
  const { seen, setup } = candidate;
  const query = testedStatement(candidate);
  const readOnly = runner.connection.address.target.existing;
  if (
    !isWrongRefusal(seen) ||
    seen.counterpart !== undefined ||
    query.kind !== "select" ||
    readOnly
  )
    return candidate;
  // Its steps name the columns of an aliased join, while the query has them by position.
  if (some(query, (node) => node.kind === "derived" && !!node.asJoin)) return candidate;
  const subject: Case = { setup, test: { oracle: steps, query, comparison: "fetch" } };
  const question = runner.question(subject);
  const verdict = question && (await runner.run(runner.setupSql(subject), question)).verdict;
  const vouched = verdict && isWrongRefusal(verdict) && verdict.counterpart !== undefined;
  return vouched ? { ...candidate, ...subject, seen: verdict } : candidate;
}

/** A deferred constraint need not hold before its transaction has ended. */
export function checksIntegrityTooEarly(subject: Case, rejected: readonly number[]): boolean {
  if (originOf(subject) !== INTEGRITY) return false;
  const last = subject.setup.findLast(
    (one, at) =>
      one.kind === "apply" && one.form.feature === "transaction" && !rejected.includes(at),
  );
  const isOpen = last !== undefined && print(last) === "BEGIN";
  const defers = nodesOf(subject.setup, "create-table").some(
    (one) => foreignKeysOf(one).length > 0,
  );
  return isOpen && defers;
}

function typesIn({ setup }: Case): string[] {
  return setup
    .filter(({ kind }) => kind !== "raw")
    .flatMap((statement) => nodesOf(statement, "definition"))
    .map(({ name, type, collation }) => `${name} ${type.name} ${collation?.sql}`);
}

/**
 * A table that a statement outside the tree has made or changed was described once. It may take its
 * types from others, which so must stay as they were.
 */
export function guardOfDescriptions(original: Case): Guard {
  const types = typesIn(original);
  return (variant) => {
    const described = variant.setup.some(
      (one) => one.kind === "raw" && some(one, ({ kind }) => kind === "create-table"),
    );
    return !described || typesIn(variant).every((type) => types.includes(type));
  };
}
