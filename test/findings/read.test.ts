import { expect, test } from "bun:test";
import fc from "fast-check";
import { readFindings } from "../../src/findings/read.ts";
import { finding, jsonl, saved, savedForms } from "../support/findings.ts";

const TWO = [
  finding({ later: { field: [1, { a: "}" }] } }),
  finding({ signature: "é", script: "'日本😀' \\\" {[" }),
];
const [FIRST, SECOND] = TWO.map((one) => jsonl(one));

async function read(content) {
  const warnings = [];
  return {
    findings: await readFindings([saved(content)], (message) => warnings.push(message)),
    warnings,
  };
}

test.each([
  ...savedForms(jsonl(...TWO)),
  ["jq's indentation", TWO.map((one) => JSON.stringify(one, null, 2)).join("\n")],
  ["one array", JSON.stringify(TWO)],
  ["one indented array", JSON.stringify(TWO, null, "\t")],
  ["files with marks, joined", `\uFEFF${FIRST}\uFEFF${SECOND}`],
])("findings are the same with %s", async (_, content) => {
  expect(await read(content)).toEqual({ findings: TWO, warnings: [] });
});

test("findings survive the borders of chunks", async () => {
  const many = Array.from({ length: 3000 }, (_, at) =>
    finding({ signature: `${at}`, script: "😀\\".repeat(at % 97) }),
  );
  expect((await read(jsonl(...many))).findings).toEqual(many);
  expect((await read(Buffer.from(jsonl(...many), "utf16le"))).findings).toEqual(many);
});

test("a line torn at any byte costs only itself, also where a later run has appended", async () => {
  const bytes = Buffer.from(SECOND);
  const property = fc.asyncProperty(
    fc.integer({ min: 1, max: bytes.length - 2 }),
    async (length) => {
      const torn = Buffer.concat([Buffer.from(FIRST), bytes.subarray(0, length)]);
      expect(await read(torn)).toEqual({
        findings: [TWO[0]],
        warnings: [expect.stringContaining("line 2")],
      });
      const appended = await read(Buffer.concat([torn, Buffer.from(`\n${FIRST}`)]));
      expect(appended).toEqual({
        findings: [TWO[0], TWO[0]],
        warnings: [expect.stringContaining("line 2")],
      });
    },
  );
  await fc.assert(property, { seed: 3, numRuns: 200 });
});

test.each([
  ["hello", "expected a JSON object"],
  ["{format: 1}", "this is not valid JSON"],
  ['{"a":1}', 'not a finding: "format" is missing'],
  [jsonl(finding({ setup: [1] })), 'not a finding: "setup[0]" must be a string, not a number'],
  [jsonl(finding({ reference: undefined })), 'not a finding: "reference" is missing'],
  [jsonl(finding({ kind: "crash" })), 'not a finding: "statement" is missing'],
  [jsonl(finding({ format: 2 })), "format 2 comes from a later norec"],
  ['{"checks":1}', "this is a run's summary"],
  [`{"a":${"[".repeat(100_000)}`, "it is nested deeper than the limit of 64"],
  [Buffer.from('{"a":"caf\xe9"}', "latin1"), "this is not UTF-8"],
])("a bad line is named by its number (%#)", async (line, cause) => {
  await expect(read(Buffer.concat([Buffer.from(`${FIRST}\n`), Buffer.from(line)]))).rejects.toThrow(
    `line 3: ${cause}`,
  );
});
