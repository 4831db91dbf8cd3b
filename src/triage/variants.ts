/** When two reduced cases are taken for one bug. `docs/triage.md` has the rules in words. */

import { COMPARATOR_FEATURES } from "../sql/build.ts";
import type { Needs } from "./needs.ts";

/** Any of them can lead to the same step of a plan. */
const PLAIN_TESTS: readonly string[] = [...Object.values(COMPARATOR_FEATURES), "null-test", "or"];

/** Under one optimization, these are ways to hand it a set of values. */
const SETS: readonly string[] = ["exists", "in-list", "in-subquery"];

/** Each has code of its own to use an index, or to prove that a partial one will do. */
const KEYED_TESTS: readonly string[] = [
  ...SETS,
  "between",
  "is",
  "like",
  "like-escape",
  "row-value",
  "truth-test",
];

const WRITES: readonly string[] = ["update", "delete", "merge"];

/** So many things in common are rarely chance. */
const TELLING = 3;

/** A RIGHT JOIN can do for a LEFT JOIN. */
function covers(kinds: readonly string[], needed: readonly string[]): boolean {
  const isSpare = kinds.includes("right-join") && !needed.includes("right-join");
  return needed.every((kind) => kinds.includes(kind) || (kind === "left-join" && isSpare));
}

/** ORDER BY mostly comes along with a LIMIT, or to fix the order in which rows are met. */
function sharedKinds(needs: Needs, known: Needs): string[] {
  return needs.main.filter((kind) => kind !== "order-by" && covers(known.main, [kind]));
}

/** An error says where the engine stumbled, unlike a wrong result, a hang or a bare signal. */
const isError = ({ symptom }: Needs): boolean => symptom.startsWith("error ");
const isWrongResult = ({ symptom }: Needs): boolean => symptom.startsWith("logic");
const usesIndex = ({ minor }: Needs): boolean => minor.includes("index");

const weightOf = ({ main, blamed }: Needs): number => main.length + (blamed ? 1 : 0);

function weightInCommon(needs: Needs, known: Needs): number {
  const sharesBlame = needs.blamed !== undefined && needs.blamed === known.blamed;
  return sharedKinds(needs, known).length + (sharesBlame ? 1 : 0);
}

/** Few bugs change only the type of a value, and any query that shows the value can meet them. */
function mistypesAlike(needs: Needs, known: Needs): boolean {
  if (!needs.mistypes || !known.mistypes) return false;
  if (needs.main.length > 0 && known.main.length > 0) return sharedKinds(needs, known).length > 0;
  return PLAIN_TESTS.some((kind) => needs.minor.includes(kind) && known.minor.includes(kind));
}

function gravityOf(needs: Needs): number {
  if (isError(needs)) return 0;
  return isWrongResult(needs) ? 1 : 2;
}

function isOtherSymptomOf(known: Needs, needs: Needs): boolean {
  // A wrong result must not be lost behind a refusal, nor a crash or a hang behind either.
  if (needs.blamed !== known.blamed || gravityOf(needs) > gravityOf(known)) return false;
  const areErrors = isError(needs) && isError(known);
  return sharedKinds(needs, known).length + (needs.blamed || areErrors ? 1 : 0) >= TELLING;
}

/** Other code runs for an index, a join, a subquery in FROM and a column that converts. */
function takesAnotherPath(needs: Needs, known: Needs): boolean {
  if (weightInCommon(needs, known) >= TELLING) return false;
  if (!needs.mistypes && !covers(needs.typing, known.typing)) return true;
  const differIn = (part: string): boolean =>
    needs.shape.includes(part) !== known.shape.includes(part);
  if (differIn("derived") || (usesIndex(known) && !usesIndex(needs))) return true;
  // A join is often only a way to the blamed optimization, or takes the place of another kind.
  const [joined, plain] = needs.shape.includes("join") ? [needs, known] : [known, needs];
  return !known.blamed && differIn("join") && covers(joined.main, plain.main);
}

/** Two kinds in common are enough, except among the many bugs in the use of indexes. */
function sharesMuch(needs: Needs, known: Needs): boolean {
  const shared = sharedKinds(needs, known);
  const lacking = known.main.filter((kind) => kind !== "order-by" && !shared.includes(kind));
  if (!known.blamed) return shared.length > 1 && lacking.length < 2 && !usesIndex(needs);
  // Few bugs need a write as well as one optimization.
  return shared.length > 1 || shared.some((kind) => WRITES.includes(kind));
}

/** Of a case that needs less than the known bug: whether too little is left to tie it to that. */
function standsOnItsOwn(needs: Needs, known: Needs): boolean {
  const needsLess = needs.main.length < known.main.length && covers(known.main, needs.main);
  return needsLess && weightOf(needs) < TELLING;
}

/** The more a case is known by, the more another may have besides and still be the same bug. */
function addsLittleTo(smaller: Needs, larger: Needs): boolean {
  if (!covers(larger.main, smaller.main)) return false;
  const extra = larger.main.length - smaller.main.length;
  const weight = weightOf(smaller);
  if (weight >= TELLING) return true;
  if (smaller.blamed) {
    const telling = smaller.minor.filter((kind) => !PLAIN_TESTS.includes(kind));
    return extra === 0 || weight > 1 || (telling.length > 0 && covers(larger.minor, telling));
  }
  if (usesIndex(smaller) !== usesIndex(larger)) return false;
  if (weight > 1) return true;
  const addsTest = larger.main.some(
    (kind) => KEYED_TESTS.includes(kind) && !smaller.main.includes(kind),
  );
  if (addsTest && usesIndex(smaller)) return false;
  const mostExtra = weight > 0 && smaller.minor.length > 0 ? 1 : 0;
  return covers(larger.minor, smaller.minor) && extra <= mostExtra;
}

function needsNearlyTheSame(needs: Needs, known: Needs): boolean {
  if (standsOnItsOwn(needs, known)) return false;
  return isError(needs) || addsLittleTo(known, needs) || addsLittleTo(needs, known);
}

function withSetsAlike(needs: Needs): Needs {
  const kinds = needs.main.map((kind) => (SETS.includes(kind) ? "set" : kind));
  return { ...needs, main: [...new Set(kinds)] };
}

/** The case's own optimization may do no more than turn it into the known one. */
function leadsTo(known: Needs, needs: Needs): boolean {
  const { blamed, main } = known;
  const needsLittleMore = needs.main.length <= main.length + 1;
  const lacksNull = known.minor.includes("null") && !needs.minor.includes("null");
  if (!blamed) return main.length > 1 && covers(needs.main, main) && needsLittleMore && !lacksNull;
  // Many bugs lie behind an optimization that most plans have, so each may need little else.
  const isPlain = main.length <= 1 && needsLittleMore;
  const hasAll = needs.cures.includes(blamed) && main.every((kind) => needs.main.includes(kind));
  return isPlain && hasAll && needsNearlyTheSame({ ...needs, blamed }, known);
}

/** Whether two cases are probably ways to one bug. */
export function isVariant(needs: Needs, known: Needs): boolean {
  if (mistypesAlike(needs, known)) return true;
  // A wrong order becomes wrong rows under a LIMIT or a grouping.
  const areWrongResults = isWrongResult(needs) && isWrongResult(known);
  if (!areWrongResults && needs.symptom !== known.symptom) return isOtherSymptomOf(known, needs);
  if (areWrongResults && takesAnotherPath(needs, known)) return false;
  const sameBlame = needs.blamed === known.blamed;
  if ((sameBlame || isError(needs)) && needsNearlyTheSame(needs, known)) return true;
  const [one, other] = [withSetsAlike(needs), withSetsAlike(known)];
  if (!sameBlame) return leadsTo(other, one);
  const differInSets = other.main.length > 1 && one.main.length === other.main.length;
  const areSetsAlike = known.blamed !== undefined || differInSets;
  return sharesMuch(needs, known) || (areSetsAlike && needsNearlyTheSame(one, other));
}
