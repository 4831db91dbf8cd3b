import { expect, test } from "bun:test";
import { finding, jsonl } from "../support/findings.ts";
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
