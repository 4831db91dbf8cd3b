/** What the HTML report carries inside itself. */

export const STYLE = `
:root { color-scheme: light dark; --page: light-dark(#f6f7f9, #0f1216); --card: light-dark(#fff, #181c22);
  --code: light-dark(#f3f5f7, #10141a); --edge: light-dark(#dde1e6, #2c333d); --text: light-dark(#1b2028, #e3e7ec);
  --soft: light-dark(#59636f, #98a3b1); --accent: light-dark(#1f5fd1, #7aaaff); --bad: light-dark(#b8282e, #ff8b8b);
  --good: light-dark(#19723a, #6fd492); --mono: ui-monospace, SFMono-Regular, Menlo, Consolas, monospace; }
* { box-sizing: border-box; }
body { max-width: 68rem; margin: 0 auto; padding: 2rem 1rem 4rem; background: var(--page); color: var(--text);
  font: 15px/1.5 system-ui, sans-serif; overflow-wrap: anywhere; }
h1 { margin: 0; font-size: 1.75rem; }
h2 { margin: 2.25rem 0 0.75rem; font-size: 1.15rem; }
h3 { margin: 0; font-size: 1rem; flex: 1 1 20rem; }
h4, figcaption { margin: 0 0 0.4rem; font-size: 0.85rem; font-weight: 600; color: var(--soft); }
p { margin: 0.25rem 0 0.75rem; color: var(--soft); }
h2 span { color: var(--soft); font-weight: 400; }
a { color: inherit; text-decoration: none; }
nav { display: flex; flex-wrap: wrap; gap: 0.75rem; margin: 1.25rem 0; }
nav a, figure, article { background: var(--card); border: 1px solid var(--edge); border-radius: 8px; }
nav a { padding: 0.6rem 1rem; min-width: 10rem; color: var(--soft); }
nav b { display: block; font-size: 1.5rem; line-height: 1.2; color: var(--text); }
nav a:hover, button:hover, article:target { border-color: var(--accent); }
figure, article { margin: 0 0 1rem; padding: 1rem 1.25rem; }
article { content-visibility: auto; contain-intrinsic-size: auto 28rem; }
article header { display: flex; flex-wrap: wrap; gap: 0.5rem; align-items: center; }
button { padding: 0.25rem 0.7rem; border: 1px solid var(--edge); border-radius: 6px; background: var(--code);
  color: inherit; font: inherit; font-size: 0.85rem; cursor: pointer; }
pre { margin: 0 0 0.5rem; padding: 0.6rem 0.8rem; border-radius: 6px; background: var(--code); white-space: pre-wrap;
  font: 13px/1.55 var(--mono); max-height: 32rem; overflow: auto; }
pre.plan { background: none; border: 1px dashed var(--edge); }
.sides { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(20rem, 100%), 1fr)); gap: 0 1rem; margin-top: 0.9rem; }
.sides > div { display: grid; grid-row: span 3; grid-template-rows: subgrid; }
samp { font-family: var(--mono); color: var(--text); }
samp.right { color: var(--good); }
samp.wrong { color: var(--bad); }
[hidden] { display: none; }
search { display: flex; gap: 0.75rem; align-items: center; color: var(--soft); }
search input { flex: 1; min-width: 0; padding: 0.5rem 0.8rem; border: 1px solid var(--edge); border-radius: 8px;
  background: var(--card); color: var(--text); font: inherit; }
.contents { margin: 0.75rem 0; padding-left: 2.5rem; max-height: 24rem; overflow: auto; }
.contents a:hover { color: var(--accent); }
details { margin-top: 0.75rem; }
summary { margin-bottom: 0.5rem; color: var(--soft); cursor: pointer; }
dl { display: flex; flex-wrap: wrap; gap: 0.25rem 1.5rem; margin: 0.5rem 0 0; font-size: 0.85rem; }
dt, dd { display: inline; margin: 0; }
dt { color: var(--soft); }
svg { display: block; width: 100%; }
svg text { fill: var(--soft); font-size: 12px; }
.grid { stroke: var(--edge); }
.area { fill: var(--accent); opacity: 0.12; }
.line { fill: none; stroke: var(--accent); stroke-width: 2; stroke-linejoin: round; }
@media print { button, search { display: none; } pre, .contents { max-height: none; } }
`;

/** The clipboard API exists only in secure contexts, which a page served over plain HTTP is not. */
export const SCRIPT = `
async function copy(text) {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    const field = document.body.appendChild(Object.assign(document.createElement("textarea"), { value: text }));
    field.style.position = "fixed";
    field.select();
    const copied = document.execCommand("copy");
    field.remove();
    return copied;
  }
}
document.addEventListener("input", ({ target }) => {
  const words = target.value.toLowerCase().split(/\\s+/);
  const entries = document.querySelectorAll(".contents li");
  const articles = [...document.querySelectorAll("article")];
  articles.forEach((article, at) => {
    const text = article.querySelector(".markdown").textContent.toLowerCase() + article.querySelector("h3").textContent.toLowerCase();
    article.hidden = entries[at].hidden = !words.every((word) => text.includes(word));
  });
  for (const section of document.querySelectorAll("section")) section.hidden = !section.querySelector("article:not([hidden])");
  const shown = articles.filter((article) => !article.hidden).length;
  document.querySelector("output").textContent = shown < articles.length ? shown + " of " + articles.length : "";
});
document.addEventListener("click", async ({ target }) => {
  if (!target.dataset.copy) return;
  const label = (target.dataset.label ??= target.textContent);
  const source = target.closest("article").querySelector("." + target.dataset.copy);
  target.textContent = (await copy(source.textContent)) ? "Copied" : "Could not copy";
  setTimeout(() => (target.textContent = label), 1500);
});
`;
