/** When two reduced cases are taken for one bug. */

import { COMPARATOR_FEATURES } from "../sql/build.ts";
import type { Needs } from "./needs.ts";

/** Any of them can lead to the same step of a plan. */
const PLAIN_TESTS: readonly string[] = [...Object.values(COMPARATOR_FEATURES), "null-test", "or"];

/** Under one optimization, these are ways to hand it a set of values. */
const SETS: readonly string[] = ["exists", "in-list", "in-subquery"];

const WRITES: readonly string[] = ["update", "delete", "merge"];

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

const weightOf = ({ main, blamed }: Needs): number => main.length + (blamed ? 1 : 0);

/** The more a bug is known by, the more a case may have besides and still be that bug. */
function addsLittleTo(known: Needs, needs: Needs): boolean {
  if (!covers(needs.main, known.main)) return false;
  const extra = needs.main.length - known.main.length;
  const weight = weightOf(known);
  if (known.blamed) {
    const telling = known.minor.filter((kind) => !PLAIN_TESTS.includes(kind));
    return extra === 0 || weight > 1 || (telling.length > 0 && covers(needs.minor, telling));
  }
  const agreeOn = (kind: string): boolean =>
    needs.minor.includes(kind) === known.minor.includes(kind);
  if (weight > 2) return true;
  // Other code runs when an index is used.
  if (!agreeOn("index")) return false;
  if (weight > 1) return agreeOn("null");
  return (
    covers(needs.minor, known.minor) && extra <= (weight > 0 && known.minor.length > 0 ? 1 : 0)
  );
}

/** Of a case that needs no more than the known bug: whether that is too little to tie it to it. */
function standsOnItsOwn(needs: Needs, known: Needs): boolean {
  if (weightOf(needs) > 2) return false;
  if (isError(needs) || !needs.blamed) return true;
  const needsOnlyBlame = needs.main.length === 0 && known.main.length > 0;
  return needsOnlyBlame || needs.main.some((kind) => !known.main.includes(kind));
}

function needsNearlyTheSame(needs: Needs, known: Needs): boolean {
  const sameBlame = needs.blamed === known.blamed;
  const [less, more] = [known, needs].sort((a, b) => a.main.length - b.main.length) as [
    Needs,
    Needs,
  ];
  const nested = covers(more.main, less.main);
  if (needs.symptom !== known.symptom)
    return sameBlame && (nested ? weightOf(less) > 2 : sharedKinds(needs, known).length > 2);
  if (less === needs && nested && standsOnItsOwn(needs, known)) return false;
  if (isError(needs))
    return sameBlame || !needs.blamed || !known.blamed || (nested && less.main.length > 1);
  return sameBlame && (addsLittleTo(known, needs) || addsLittleTo(needs, known));
}

function withSetsAlike(needs: Needs): Needs {
  const kinds = needs.main.map((kind) => (SETS.includes(kind) ? "set" : kind));
  return { ...needs, main: [...new Set(kinds)] };
}

/** The case's own optimization then only leads to the known bug. */
function hasKnownCure(needs: Needs, known: Needs): boolean {
  const { blamed, main } = known;
  const hasAll = main.every((kind) => needs.main.includes(kind));
  if (!blamed || !needs.cures.includes(blamed) || !hasAll) return false;
  // Many bugs lie behind an optimization that most plans have, so each may need little else.
  const isPlain = main.length <= 1 && needs.main.length <= main.length + 1;
  return isPlain && needsNearlyTheSame({ ...needs, blamed }, known);
}

/** Two kinds in common are rarely chance, except among the many bugs in the use of indexes. */
function sharesMuch(needs: Needs, known: Needs): boolean {
  const shared = sharedKinds(needs, known);
  if (!known.blamed) return shared.length > 1 && !needs.minor.includes("index");
  // Few bugs need a write as well as one optimization.
  return shared.length > 1 || shared.some((kind) => WRITES.includes(kind));
}

/** Few bugs change only the type of a value, and any query that shows the value can meet them. */
function mistypesAlike(needs: Needs, known: Needs): boolean {
  if (!needs.mistypes || !known.mistypes) return false;
  if (needs.main.length > 0 && known.main.length > 0) return sharedKinds(needs, known).length > 0;
  return PLAIN_TESTS.some((kind) => needs.minor.includes(kind) && known.minor.includes(kind));
}

/** A wrong result that does without the known bug's types, or two of its kinds, has another cause. */
function doesWithoutMuch(needs: Needs, known: Needs): boolean {
  if (needs.symptom !== "logic" || known.symptom !== "logic") return false;
  if (!needs.mistypes && !covers(needs.typing, known.typing)) return true;
  const lacking = known.main.filter((kind) => kind !== "order-by" && !covers(needs.main, [kind]));
  return !known.blamed && lacking.length > 1;
}

/** Whether two cases are probably ways to one bug. */
export function isVariant(needs: Needs, known: Needs): boolean {
  // A wrong result matters more than a refusal, and must not be lost behind one.
  if (isError(known) && needs.symptom.startsWith("logic")) return false;
  if (mistypesAlike(needs, known)) return true;
  if (doesWithoutMuch(needs, known)) return false;
  if (needsNearlyTheSame(needs, known)) return true;
  if (needs.symptom !== known.symptom) return false;
  const [one, other] = [withSetsAlike(needs), withSetsAlike(known)];
  if (needs.blamed === known.blamed) {
    const addsLittle = one.main.length <= other.main.length + 1;
    return (
      sharesMuch(needs, known) || (!!known.blamed && addsLittle && needsNearlyTheSame(one, other))
    );
  }
  if (hasKnownCure(one, other)) return true;
  // The known bug's cure does nothing for it.
  if (!needs.blamed) return false;
  // An optimization may be all that turns the case into the known one.
  if (!known.blamed) return one.main.length > 1 && one.main.join() === other.main.join();
  return isError(needs) && needs.main.some((kind) => known.main.includes(kind));
}
