/**
 * Affinity and collation, by the rules of "Datatypes In SQLite". A typing is `affinity collation`.
 */

import { CORE } from "../../sql/build.ts";
import type { Form } from "../../sql/tree.ts";
import type { TypeSystem } from "../../sql/type-system.ts";
import { expand } from "../tables.ts";

/** An explicit collation wins over a column's, and spreads through every operator. */
const EXPLICIT = "!";
const DECLARED_AS: Readonly<Record<string, string>> = {
  integer: "INT",
  text: "TEXT",
  real: "REAL",
  numeric: "NUMERIC",
  blob: "",
  none: "",
};
const SAME_AS: Readonly<Record<string, string>> = { rowid: "integer", any: "blob" };

/** A column has an affinity even without a type, which a unary plus takes away. */
const WITHOUT_AFFINITY: Form = { text: "+$1", feature: CORE };

interface Parts {
  readonly affinity: string;
  readonly collation: string;
}

const PARTS: ReadonlyMap<string, Parts> = new Map(
  Object.keys(DECLARED_AS).flatMap((affinity) =>
    expand(`{|${EXPLICIT}}{BINARY|NOCASE|RTRIM}`).map((collation) => [
      `${affinity} ${collation}`,
      { affinity, collation },
    ]),
  ),
);

function partsOf(typing = ""): Parts | undefined {
  return PARTS.get(typing);
}

export const TYPE_SYSTEM: TypeSystem = {
  ofColumn({ type: { storage = "" }, collation }) {
    const affinity = SAME_AS[storage] ?? storage;
    return affinity in DECLARED_AS
      ? `${affinity} ${collation?.sql.replace("COLLATE ", "") ?? "BINARY"}`
      : undefined;
  },

  ofValue(expr, operands) {
    if (expr.kind === "literal") return "none BINARY";
    const first = partsOf(operands[0]);
    if (expr.kind === "subquery") return first && `${first.affinity} BINARY`;
    const { storage, collation, feature } = expr.form;
    // A stored column would turn a whole REAL into an integer, which the cast does not.
    if (storage === "numeric") return undefined;
    if (collation)
      return storage || first ? `${storage ?? first?.affinity} ${EXPLICIT}${collation}` : undefined;
    if (expr.form.enclosesCall && storage)
      return operands.some((one) => one.includes(EXPLICIT)) ? undefined : `${storage} BINARY`;
    if (storage || feature === "unary-plus")
      return first && `${storage ?? "none"} ${first.collation}`;
    return operands.some((one) => one.includes(EXPLICIT)) ? undefined : "none BINARY";
  },

  ofOutput: (typing) =>
    partsOf(typing)
      ? typing.replace(EXPLICIT, "")
      : `column of ${typing.replaceAll(EXPLICIT, "?")}`,

  declare(typing) {
    const parts = partsOf(typing);
    if (!parts) return undefined;
    const { affinity, collation } = parts;
    return {
      type: { name: DECLARED_AS[affinity] ?? "", family: "", exact: false },
      collation: collation === "BINARY" ? undefined : { sql: `COLLATE ${collation}`, exact: false },
      read: affinity === "none" ? WITHOUT_AFFINITY : undefined,
    };
  },
};
