import type { Introspection } from "../../generate/introspection.ts";
import { quoteName } from "../../sql/build.ts";
import type { Clause, ColumnDefinition } from "../../sql/tree.ts";
import { DESCRIBED } from "./type-system.ts";
import { typeOfDeclared } from "./types.ts";

/** A plain column of these types does not keep its values, or compares them otherwise. */
const UNCOPYABLE = /^(?:enum|timestamp)|zerofill|compressed/i;

const definition: Introspection["definition"] = (rows) => {
  const columns = rows.map(([name, type, collation, , , , extra]) => {
    const generated = /GENERATED/.test(String(extra)) ? " AS (NULL)" : "";
    const declared = type instanceof Uint8Array ? Buffer.from(type).toString() : type;
    return `${quoteName(String(name), "`")} ${declared}${collation ? ` COLLATE ${collation}` : ""}${generated}`;
  });
  return rows.length > 0 ? `CREATE TABLE t(${columns.join(", ")})` : undefined;
};

function typed(column: ColumnDefinition): ColumnDefinition {
  const { name } = column.type;
  const type = typeOfDeclared(name.toLowerCase());
  if (!type) return column;
  const storage = UNCOPYABLE.test(name) ? undefined : DESCRIBED + name;
  return { ...column, type: { ...type, name, storage } };
}

function withEngine(option: Clause): Clause {
  const engine = /^ENGINE\W+(\w+)/i.exec(option.form.text)?.[1]?.toLowerCase();
  return engine ? { ...option, form: { ...option.form, feature: engine } } : option;
}

export const INTROSPECTION: Introspection = {
  describe: (parts) => `SHOW FULL COLUMNS FROM ${parts.join(".")}`,
  definition,
  definitionsCommit: true,
  table: (parsed) => ({
    ...parsed,
    columns: parsed.columns.map(typed),
    options: parsed.options.map(withEngine),
  }),
};
