import { expect, test } from "bun:test";
import { finding, jsonl, saved } from "../support/findings.ts";
import { norec } from "../support/norec.ts";

const report = async (findings, ...flags) =>
  (await norec(["report", ...flags], { stdin: jsonl(...findings) })).stdout;

const MARKUP =
  "</pre></title><img src=x>\"' onclick=x ![a](b) `\n```\n# heading\n````\n<script>x</script> &amp;";
const side = { sql: MARKUP, result: [[MARKUP]], plan: [MARKUP] };
const AWKWARD = finding({
  ...Object.fromEntries(
    ["signature", "oracle", "seed", "script", "title", "needsDatabase", "foundAt"].map((key) => [
      key,
      MARKUP,
    ]),
  ),
  target: { name: MARKUP, dialect: MARKUP, version: MARKUP },
  optimized: side,
  reference: side,
  blame: [MARKUP],
  features: [MARKUP],
  error: { code: MARKUP, message: MARKUP },
});

/** The elements of a page in order, with the names of their attributes. */
function structure(html) {
  const elements = [];
  const element = (one) =>
    void elements.push([one.tagName, ...[...one.attributes].map(([name]) => name)].join(" "));
  new HTMLRewriter().on("*", { element }).transform(html);
  return elements;
}

test("text stays text in HTML and in Markdown", async () => {
  const plain = JSON.parse(JSON.stringify(AWKWARD), (_, value) => (value === MARKUP ? "x" : value));
  expect(structure(await report([AWKWARD], "--html"))).toEqual(
    structure(await report([plain], "--html")),
  );
  const rendered = Bun.markdown.html(await report([AWKWARD]));
  expect(structure(rendered)).toEqual(structure(Bun.markdown.html(await report([plain]))));
  expect(rendered).toContain("\n```\n# heading\n````\n&lt;script&gt;");
});

const FINDINGS = [
  finding({ elapsed: 2, script: "the larger case" }),
  finding({
    elapsed: 9,
    setup: [],
    script: "the smaller case",
    target: { name: "n", dialect: "sqlite", version: "3.30.1" },
  }),
  finding({
    elapsed: 50,
    signature: "segv",
    kind: "crash",
    statement: "VACUUM",
    optimized: undefined,
    reference: undefined,
  }),
];

test("Markdown has one report for each signature, with its smallest case and every version", async () => {
  const text = await report(FINDINGS);
  expect(text.match(/^## [\w ]+/gm)).toEqual(["## Crash", "## Wrong result"]);
  expect(text).toContain("```sql\nthe smaller case\n```");
  expect(text).toContain("`sqlite 3.29.0`, `sqlite 3.30.1`");
  expect(text).not.toContain("the larger case");
});

test("the page has groups, buttons and a chart, and loads nothing", async () => {
  const page = await report(FINDINGS, "--format", "html");
  const count = (start) => structure(page).filter((element) => element.startsWith(start)).length;
  expect(["section", "article", "button", "svg"].map(count)).toEqual([2, 2, 4, 1]);
  expect(page).toContain('aria-label="2 different bugs in 50 s"');
  expect(page).not.toMatch(/ src=|href="[^#]|url\(|@import/);
});

test("no findings give a report that says so", async () => {
  expect(await report([])).toBe("# norec: 0 bugs\n");
  expect(await report([], "--html")).toContain("holds no findings");
});

test("the wrong side is the one that a further opinion contradicts", async () => {
  const colours = async (wrongSide) =>
    [
      ...(await report([finding({ wrongSide })], "--html")).matchAll(
        /<h4>(\w+): <samp class="(\w+)"/g,
      ),
    ].map(([, name, colour]) => `${name} ${colour}`);
  expect(await colours("reference")).toEqual(["Expected right", "Actual wrong"]);
  expect(await colours("optimized")).toEqual(["Actual wrong", "Expected right"]);
  expect(await colours(undefined)).toEqual(["Optimized open", "Reference open"]);
});

test("variants beside a file are shown with their bug, and a flaky failure is no bug", async () => {
  const path = saved(jsonl(finding(), finding({ signature: "once", flaky: true })));
  await Bun.write(
    `${path}.variants`,
    jsonl(finding({ signature: "b", variantOf: "glob", script: "SELECT 'variant'" })),
  );
  const { stdout } = await norec(["report", path]);
  expect(stdout).toStartWith("# norec: 1 bug, 1 unconfirmed failure\n");
  expect(stdout).toContain("Probably the same bug (`b`):\n\n```sql\nSELECT 'variant'");
});

test("Markdown holds no terminal escapes", async () => {
  const text = await report([finding({ script: "SELECT '\x1b[31m\x07'" })]);
  expect(text).toContain("SELECT '\uFFFD[31m\uFFFD'");
});

test("JUnit XML has a failure for each bug, and keeps text as text", async () => {
  const xml = await report(
    [...FINDINGS, { ...AWKWARD, script: `${MARKUP}\0\x1b` }],
    "--format",
    "junit",
  );
  expect(structure(xml).filter((element) => !element.startsWith("testsuite"))).toEqual(
    Array(3).fill(["testcase classname name", "failure type message"]).flat(),
  );
  expect(xml).toContain('tests="3" failures="3"');
  expect(xml).not.toMatch(/[^\P{Cc}\n\t]/u);
  expect(await report([], "--format", "junit")).toContain('tests="1" failures="0"');
});
