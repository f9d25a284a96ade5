export const STYLE = `
:root { color-scheme: light dark; --page: #f5f6f8; --card: #fff; --ink: #1a2230; --soft: #566173; --line: #dde1e8;
  --track: #edf0f4; --blue: #2b63d9; --green: #1c8050; --amber: #a86400; --red: #c63434; --grey: #7d8797; }
@media (prefers-color-scheme: dark) {
  :root { --page: #10141b; --card: #191f2a; --ink: #e4e8ef; --soft: #9aa6b8; --line: #2c3544; --track: #242c3a;
    --blue: #74a3ff; --green: #4cc38a; --amber: #f0b049; --red: #ff7d7d; --grey: #8894a7; }
}
* { box-sizing: border-box; }
body { margin: 0 auto; padding: 28px 24px; max-width: 1440px; background: var(--page); color: var(--ink);
  font: 14px/1.45 system-ui, sans-serif; font-variant-numeric: tabular-nums; }
h1 { margin: 0; font-size: 22px; } h2 { margin: 0 0 10px; font-size: 15px; } p { margin: 4px 0; }
code, pre { font: 12.5px/1.5 ui-monospace, Menlo, Consolas, monospace; overflow-wrap: anywhere; }
pre { margin: 10px 0 0; padding: 12px; background: var(--track); border-radius: 6px; white-space: pre-wrap; }
.soft, dt, thead { color: var(--soft); }
section, .totals > div { background: var(--card); border: 1px solid var(--line); border-radius: 8px; padding: 14px 16px; min-width: 0; }
main, .totals, .charts { display: grid; gap: 12px; margin: 0; } main { margin-top: 16px; }
.totals { grid-template-columns: repeat(auto-fit, minmax(150px, 1fr)); }
.charts { grid-template-columns: repeat(auto-fit, minmax(300px, 1fr)); }
dd { margin: 0; font-size: 24px; font-weight: 600; }
ul { margin: 0; padding: 0; list-style: none; }
.bars { max-height: 420px; overflow-y: auto; }
.bars li { display: grid; grid-template-columns: 1fr auto; gap: 2px 12px; margin-bottom: 8px; }
.bars .soft { display: inline-block; min-width: 4.2em; text-align: right; }
.bars li > span:first-child { overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
svg { grid-column: 1 / -1; display: block; width: 100%; height: 6px; border-radius: 3px; background: var(--track); }
rect { fill: currentColor; }
.blue { color: var(--blue); } .green { color: var(--green); } .amber { color: var(--amber); } .red { color: var(--red); }
.grey { color: var(--grey); }
.stack { height: 12px; margin-bottom: 8px; } .legend { display: flex; flex-wrap: wrap; gap: 4px 24px; }
.notes li { margin-top: 8px; padding-left: 10px; border-left: 3px solid var(--amber); overflow-wrap: anywhere; }
.scroll { overflow: auto; max-height: 620px; }
table { width: 100%; border-collapse: collapse; }
th, td { padding: 6px 10px; text-align: right; vertical-align: baseline; white-space: nowrap; border-top: 1px solid var(--line); }
thead th { position: sticky; top: 0; background: var(--card); border: 0; box-shadow: 0 1px var(--line); font-weight: 600; }
.name { text-align: left; } .text { text-align: left; white-space: normal; } .wide { width: 100%; min-width: 460px; }
th button { padding: 0; border: 0; background: none; color: inherit; font: inherit; cursor: pointer; }
[aria-sort] { color: var(--ink); } [aria-sort=ascending] button::after { content: " ↑"; }
[aria-sort=descending] button::after { content: " ↓"; }
summary { margin-left: 14px; list-style-position: outside; cursor: pointer; } summary::marker { color: var(--soft); }
td code { word-break: break-all; } code.leaf { display: block; margin-left: 14px; }
details li { display: grid; grid-template-columns: 6em 1fr; gap: 12px; align-items: baseline; color: var(--soft); }
details li span { text-align: right; }
.tools { display: flex; flex-wrap: wrap; align-items: center; gap: 12px; margin: 8px 0; }
input { width: min(360px, 70vw); padding: 6px 10px; border: 1px solid var(--grey); border-radius: 6px; background: var(--card);
  color: inherit; font: inherit; }
:focus-visible { outline: 2px solid var(--blue); outline-offset: 2px; }
@media print { .scroll { max-height: none; } .tools { display: none; } }
`;

/** Sorts and filters the rows that are already in the page. It never makes markup. */
export const SCRIPT = `
const table = document.getElementById('rows');
const body = table.tBodies[0];
const rows = [...body.rows];
const headers = [...table.tHead.rows[0].cells];
const keyOf = (row) => row.querySelector('code').textContent;

headers.forEach((header, column) => header.querySelector('button').addEventListener('click', () => {
  const isText = header.classList.contains('text');
  const now = header.getAttribute('aria-sort');
  const ascending = now ? now === 'descending' : isText;
  const keyed = rows.map((row) => [isText ? keyOf(row) : Number(row.cells[column].dataset.value), row]);
  keyed.sort(([a], [b]) => ((a > b) - (a < b)) * (ascending ? 1 : -1));
  for (const other of headers) other.removeAttribute('aria-sort');
  header.setAttribute('aria-sort', ascending ? 'ascending' : 'descending');
  body.append(...keyed.map(([, row]) => row));
}));

document.getElementById('filter').addEventListener('input', (event) => {
  const words = event.target.value.toLowerCase().split(' ').filter(Boolean);
  for (const row of rows) row.hidden = !words.every((word) => keyOf(row).toLowerCase().includes(word));
  document.getElementById('shown').textContent = rows.filter((row) => !row.hidden).length.toLocaleString('en') + ' shown';
});
`;
