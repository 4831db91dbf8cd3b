/** Values of one family have a common type, and `CREATE TABLE … AS` keeps types and collations. */

import { isNull } from "../../sql/build.ts";
import type { TypeSystem } from "../../sql/type-system.ts";

/**
 * Their types differ in padding, collation or scale, which decide what is equal and what is
 * identical.
 */
const BY_TYPE = ["text", "numeric"];

export const TYPE_SYSTEM: TypeSystem = {
  ofColumn({ type: { name, family }, collation }) {
    if (!BY_TYPE.includes(family)) return family;
    return /^(text|varchar)/.test(name) ? `text ${collation?.sql ?? ""}` : undefined;
  },

  ofValue(expr, [first]) {
    if (expr.kind === "subquery") return first;
    if (expr.kind !== "literal" && expr.form.picksOperand) return first;
    if (!BY_TYPE.includes(expr.family)) return expr.family;
    if (expr.kind !== "literal") return undefined;
    return expr.family === "text" || isNull(expr) ? `${expr.family} ` : undefined;
  },
};
