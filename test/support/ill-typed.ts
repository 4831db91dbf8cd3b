import { apply, column, literal } from "../../src/sql/build.ts";
import { printExpr } from "../../src/sql/print-query.ts";

/**
 * Applies each operator of a strictly typed grammar to columns of each type that it admits, and
 * gives the refusals.
 */
export async function illTyped(session, { types, families, operators }, definitions = []) {
  const columns = types.map(({ family }, at) => column(undefined, `c${at}`, family));
  const operandsOf = (family) => {
    const own = columns.filter((one) => one.family === family);
    const constant = families.find(({ name }) => name === family)?.common[0];
    return own.length > 0 || !constant ? own : [literal(constant, family)];
  };
  const statements = operators.flatMap((operator) => {
    const [first = "any"] = operator.operands;
    const generic = operator.over ?? [...new Set(types.map(({ family }) => family))];
    const subjects = (first === "T" || first === "any" ? generic : [first]).flatMap(operandsOf);
    return subjects.flatMap((subject) => {
      const others = operator.operands.slice(1).map((kind) => {
        if (kind === "pattern") return literal("'a%'", "text");
        return kind === "T" || kind === "any" || kind === subject.family
          ? subject
          : operandsOf(kind)[0];
      });
      if (others.includes(undefined)) return [];
      const call = printExpr(apply(operator, [subject, ...others]));
      const sql = operator.takes ? `${call} OVER (ORDER BY c0)` : call;
      const inSchema =
        !operator.queryOnly && !operator.role && subject === operandsOf(subject.family)[0];
      return [
        `SELECT ${sql} FROM t0`,
        ...(inSchema ? ["BEGIN", `CREATE INDEX ON t0(((${sql}) IS NULL))`, "ROLLBACK"] : []),
      ];
    });
  });
  await session.reset();
  statements.unshift(
    ...definitions,
    `CREATE TABLE t0(${types.map(({ name }, at) => `c${at} ${name}`)})`,
  );
  return (await session.run(statements)).flatMap(({ message }, at) =>
    message ? `${statements[at]}: ${message}` : [],
  );
}
