import { type Bug, variantsOf } from "../merge.ts";
import { SCRIPT, STYLE } from "./assets.ts";
import { chartOf } from "./chart.ts";
import {
  factsOf,
  type Group,
  groupsOf,
  headingOf,
  headlineOf,
  isConfirmed,
  KIND_NAMES,
  plural,
  type SideView,
  sidesOf,
  titleOf,
} from "./describe.ts";
import { markdownOf } from "./markdown.ts";

const text = Bun.escapeHTML;
const ENGINES_NAMED = 8;

function sideOf({ name, verdict, sql, result, plan }: SideView): string {
  const steps = plan ? `<pre class="plan" title="Query plan">${text(plan)}</pre>` : "";
  return `<div><h4>${name}: <samp class="${verdict ?? "open"}">${text(result)}</samp></h4><pre>${text(sql)}</pre>${steps}</div>`;
}

function anchorOf({ smallest }: Bug): string {
  return text(encodeURIComponent(`bug-${smallest.signature.toWellFormed()}`));
}

function variantsPart(bug: Bug): string {
  const cases = variantsOf(bug).map(
    ({ signature, title = signature, script }) =>
      `<h4>${text(title)}</h4><pre>${text(script)}</pre>`,
  );
  if (cases.length === 0) return "";
  return `<details><summary>${plural(cases.length, "variant")}, probably of the same bug</summary>${cases.join("")}</details>`;
}

function* contentsOf(groups: readonly Group[]): Generator<string> {
  if (groups.length === 0) return;
  yield `<search><input type="search" aria-label="Filter" placeholder="Filter by title, SQL, optimization or version"><output></output></search>\n<ol class="contents">`;
  for (const bug of groups.flatMap(({ bugs }) => bugs))
    yield `<li><a href="#${anchorOf(bug)}">${text(titleOf(bug.smallest))}</a></li>\n`;
  yield "</ol>\n";
}

function articleOf(bug: Bug): string {
  const finding = bug.smallest;
  const anchor = anchorOf(bug);
  const sides = sidesOf(finding).map(sideOf).join("");
  const facts = factsOf(bug).map(
    ([label, values]) => `<div><dt>${label}</dt> <dd>${text(values.join(", "))}</dd></div>`,
  );
  return `<article id="${anchor}"><header><h3><a href="#${anchor}">${text(titleOf(finding))}</a></h3>
<button data-copy="script">Copy SQL</button><button data-copy="markdown">Copy report</button></header>
<p>${headlineOf(finding)}</p><pre class="script">${text(finding.script)}</pre>
${sides && `<div class="sides">${sides}</div>`}<dl>${facts.join("")}</dl>${variantsPart(bug)}
<pre class="markdown" hidden>${text(markdownOf(bug))}</pre></article>\n`;
}

function headOf(title: string): string {
  // Should an escape ever be missed, the page can still run nothing but its own script and load
  // nothing.
  const policy = `default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-${Bun.SHA256.hash(SCRIPT, "base64")}'`;
  return `<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<title>${title}</title><style>${STYLE}</style><script>${SCRIPT}</script></head>\n`;
}

function overviewOf(bugs: readonly Bug[]): string {
  if (bugs.length === 0) return "The input holds no findings.";
  const engines = [...new Set(bugs.flatMap((bug) => [...bug.engines]))].sort();
  const named =
    engines.length > ENGINES_NAMED ? plural(engines.length, "engine version") : engines.join(", ");
  const findings = bugs.reduce((sum, { count }) => sum + count, 0);
  return `From ${plural(findings, "finding")} on ${named}. Each bug shows its smallest case.`;
}

/** One page that needs no other file. */
export function* htmlReport(bugs: readonly Bug[]): Generator<string> {
  const title = headingOf(bugs);
  const groups = groupsOf(bugs);
  const chart = chartOf(bugs.filter(isConfirmed));
  yield `${headOf(title)}<body><h1>${title}</h1><p>${text(overviewOf(bugs))}</p>\n<nav>`;
  for (const [at, { dialect, kind, bugs }] of groups.entries()) {
    yield `<a href="#group-${at}"><b>${bugs.length}</b>${KIND_NAMES[kind]} · ${text(dialect)}</a>`;
  }
  yield "</nav>\n";
  if (chart) {
    yield `<figure><figcaption>Different bugs found over time</figcaption>${chart}</figure>\n`;
  }
  yield* contentsOf(groups);
  for (const [at, { dialect, kind, bugs }] of groups.entries()) {
    yield `<section id="group-${at}"><h2>${KIND_NAMES[kind]} <span>· ${text(dialect)}</span></h2>\n`;
    for (const bug of bugs) yield articleOf(bug);
    yield "</section>\n";
  }
  yield "</body></html>\n";
}
