import { expect, test } from "bun:test";
import { join } from "node:path";
import { reportsIn } from "../support/listed-bugs.ts";
import { HAS_MYSQL, startMysql } from "../support/mysql.ts";

const page = await Bun.file(join(import.meta.dir, "../../docs/bugs/mysql.md")).text();

async function shownBy(server, script) {
  try {
    const results = await server.query(
      `DROP DATABASE IF EXISTS report; CREATE DATABASE report; USE report; ${script}`,
    );
    if (!Array.isArray(results.at(-1))) return "no result";
    const cells = results.at(-1).map((row) => row.at(-1) ?? "NULL");
    return cells.join(", ") || "no rows";
  } catch ({ code, errno }) {
    if (code !== "PROTOCOL_CONNECTION_LOST") return `error ${errno}`;
    await server.stop();
    await server.start();
    return "a crash";
  }
}

test.if(HAS_MYSQL)("each report on MySQL gives what it says", async () => {
  const server = await startMysql();
  const reports = reportsIn(page);
  const shown = [];
  for (const { script } of reports) shown.push([script, await shownBy(server, script)]);
  await server.remove();
  expect(shown).toEqual(reports.map(({ script, wrong }) => [script, wrong]));
});
