// The report's style sheet.

export const STYLE = `
:root { color-scheme: light dark; --page: #fff; --panel: #f5f7fa; --ink: #18202e; --soft: #5a6576; --line: #dde1e8;
  --track: #e9edf2; --mark: #e3ecff; --blue: #2b63d9; --green: #187647; --amber: #9c5c00; --red: #c22f2f; --grey: #7d8797; }
@media (prefers-color-scheme: dark) {
  :root { --page: #11151c; --panel: #1a202b; --ink: #e6eaf0; --soft: #98a4b6; --line: #2c3544; --track: #262e3c;
    --mark: #22355a; --blue: #74a3ff; --green: #4cc38a; --amber: #f0b049; --red: #ff8585; --grey: #8894a7; }
}
* { box-sizing: border-box; }
body { margin: 0 auto; padding: 32px; max-width: 1320px; background: var(--page); color: var(--ink);
  font: 14px/1.45 system-ui, sans-serif; font-variant-numeric: tabular-nums; overflow-wrap: anywhere; }
h1, h2, h3, dl, dd, ol, ul { margin: 0; padding: 0; } ol, ul { list-style: none; } p { margin: 4px 0; }
h1 { font-size: 28px; line-height: 1.2; letter-spacing: -.02em; } h2 { font-size: 18px; }
h3 { margin-bottom: 8px; font-size: 14px; } h3 .soft { font-weight: 400; }
a { color: var(--blue); } summary { cursor: pointer; } summary::marker { color: var(--soft); }
code, pre { font: 12.5px/1.5 ui-monospace, Menlo, Consolas, monospace; }
code { unicode-bidi: isolate; } code i { color: var(--soft); font-style: normal; } td code { word-break: break-all; }
pre { margin: 6px 0; padding: 6px 12px; max-height: 200px; overflow: auto; background: var(--page);
  border: 1px solid var(--line); border-radius: 6px; white-space: pre-wrap; }
mark { padding: 0 2px; border-radius: 3px; background: var(--mark); color: var(--ink); white-space: nowrap; }
:focus-visible { outline: 2px solid var(--blue); outline-offset: 2px; }
.soft, dt, thead, .share, footer { color: var(--soft); }
.blue { color: var(--blue); } .green { color: var(--green); } .amber { color: var(--amber); } .red { color: var(--red); }
.grey { color: var(--grey); }

header { display: flex; flex-wrap: wrap; justify-content: space-between; align-items: end; gap: 12px 40px; }
.brand { margin: 0 0 4px; color: var(--blue); font-weight: 600; }
.figures { display: flex; flex-wrap: wrap; gap: 8px 28px; } dt { font-size: 13px; } dd { font-size: 20px; font-weight: 600; }
main > section { margin-top: 28px; padding-top: 20px; border-top: 1px solid var(--line); }
footer { margin-top: 20px; font-size: 13px; }
[class^=across] { display: grid; gap: 24px 40px; margin-top: 16px; grid-template-columns: minmax(0, 1fr); }
@media (min-width: 800px) { .across-2, .across-4 { grid-template-columns: repeat(2, minmax(0, 1fr)); } }
@media (min-width: 1000px) { .across-3 { grid-template-columns: repeat(3, minmax(0, 1fr)); } }

#run { margin-top: 0; } #run code { color: var(--ink); } #run code + code { margin-left: 4px; }

#findings { display: grid; gap: 8px; margin-top: 20px; } #findings + section { margin-top: 4px; border: 0; }
.finding, .case { display: grid; grid-template-columns: minmax(0, 1fr); gap: 0 32px; }
.finding { padding: 8px 16px; background: var(--panel); border-left: 4px solid var(--grey); border-radius: 6px; }
.finding h2 { margin: 4px 0; color: var(--soft); font-size: 14px; } .finding h2 .tag { display: inline-block; margin: 0; }
.lead, .lead code { margin-top: 2px; font-size: 16px; font-weight: 600; }
.case + .case { margin-top: 6px; padding-top: 8px; border-top: 1px solid var(--line); }
.doubt { border-color: var(--amber); } .doubt h2 { color: var(--amber); }
.gain { border-color: var(--blue); } .gain h2 { color: var(--blue); }
.pair { display: grid; grid-template-columns: auto minmax(0, 1fr); gap: 2px 12px; margin: 4px 0; align-items: baseline; }
.pair b { text-align: right; white-space: nowrap; font-size: 13px; }
@media (min-width: 1000px) {
  .finding { grid-template-columns: 140px minmax(0, 1fr); column-gap: 16px; }
  .case { grid-template-columns: repeat(2, minmax(0, 1fr)); }
}
.tag { margin-left: 6px; padding: 0 6px; border: 1px solid; border-radius: 9px; font-size: 12px; font-weight: 400; white-space: nowrap; }

svg { display: block; width: 100%; } rect { fill: currentColor; }
.bars li { display: grid; grid-template-columns: minmax(0, 1fr) auto 3.9em; gap: 3px 10px; align-items: baseline;
  margin-bottom: 8px; break-inside: avoid; }
.bars b, .share { white-space: nowrap; text-align: right; } .bars b { font-weight: 600; font-size: 13px; } .share { font-size: 13px; }
.bars svg { grid-column: 1 / -1; height: 3px; background: var(--track); } .bars p { grid-column: 1 / -1; margin: 0; font-size: 13px; }
h3 + .start { margin: -4px 0 8px; font-size: 13px; }
.plot { display: grid; grid-template-columns: auto minmax(0, 1fr); gap: 0 8px; margin-top: 14px; color: var(--soft); font-size: 12px; }
.scale { display: flex; flex-direction: column; justify-content: space-between; margin: -8px 0; text-align: right; }
.columns { height: 120px; border-top: 1px dashed var(--line); border-bottom: 1px solid var(--grey); }
.columns rect:hover { fill: var(--ink); }
.axis { grid-column: 2; height: 22px; } .axis line { stroke: var(--line); } .axis text { fill: currentColor; }
.more { margin-top: 6px; } .more > summary { width: fit-content; color: var(--soft); font-size: 13px; }
.more[open] > summary { margin-bottom: 8px; }
.steps { columns: 220px; column-gap: 40px; font-size: 13px; } .steps li { display: flex; justify-content: space-between; }
.periods ol { columns: 300px; column-gap: 40px; }
.notes li { margin-top: 8px; padding-left: 10px; border-left: 3px solid var(--amber); }
.candidates li { padding: 6px 0; border-top: 1px solid var(--line); } .candidates p { margin: 0; font-size: 13px; }
.candidates div { display: flex; justify-content: space-between; gap: 12px; } .candidates b { white-space: nowrap; font-size: 13px; }

.tools { display: flex; flex-wrap: wrap; align-items: center; gap: 12px; margin: 10px 0; }
input { width: min(360px, 70vw); margin-left: 4px; padding: 6px 10px; border: 1px solid var(--grey); border-radius: 6px;
  background: var(--page); color: inherit; font: inherit; }
#shown { font-weight: 600; } #searched { margin-bottom: 10px; font-size: 13px; } #further h3 { margin-top: 16px; }
.unseen { position: absolute; width: 1px; height: 1px; overflow: hidden; clip-path: inset(50%); }
td.text:has(.copy) { position: relative; padding-right: 60px; }
.copy { position: absolute; top: 4px; right: 6px; min-height: 24px; padding: 0 8px; border: 1px solid var(--line); border-radius: 6px;
  background: var(--page); color: var(--soft); font: 12px system-ui, sans-serif; white-space: nowrap; cursor: pointer; }
.copy::after { content: attr(aria-label); } .copy:hover, .copy:focus { border-color: var(--blue); color: var(--blue); }
.scroll { overflow: auto; max-height: 80vh; border-bottom: 1px solid var(--line); }
table { width: 100%; border-collapse: collapse; }
th, td { padding: 6px 10px; text-align: right; vertical-align: baseline; white-space: nowrap; border-top: 1px solid var(--line); }
thead { position: sticky; top: 0; z-index: 1; background: var(--panel); } th { border: 0; font-weight: 600; }
.text { width: 100%; min-width: 400px; text-align: left; white-space: normal; }
.lesser { width: auto; min-width: 280px; } .short { width: auto; min-width: 0; white-space: nowrap; }
th button { padding: 0; border: 0; background: none; color: inherit; font: inherit; cursor: pointer; }
[aria-sort] { color: var(--ink); } [aria-sort=ascending] button::after { content: " ↑"; }
[aria-sort=descending] button::after { content: " ↓"; }
td summary, td > code { margin-left: 14px; list-style-position: outside; } td > code { display: block; }
td li { display: grid; grid-template-columns: 4.5em minmax(0, 1fr); gap: 12px; align-items: baseline; color: var(--soft); font-size: 13px; }
td li span { text-align: right; white-space: nowrap; }

@media (max-width: 720px) {
  body { padding: 20px 16px; } #run { margin-top: 10px; } h1 { font-size: 23px; } dd { font-size: 17px; } .figures { column-gap: 20px; }
  .minor { display: none; } .finding { padding: 8px 12px; }
  table, thead, tbody { display: block; } tr { display: flex; flex-wrap: wrap; gap: 2px 14px; padding: 8px 0; }
  tr[hidden], td:empty { display: none; } tbody tr { padding-left: 14px; border-top: 1px solid var(--line); } thead tr { padding: 8px 14px; }
  th, td { padding: 0; border: 0; font-size: 13px; } .text { min-width: 0; } th.text { width: auto; }
  .copy { top: -3px; right: 3px; } td.text { order: -1; } td summary, td > code { margin-left: 0; } td li { grid-template-columns: 3em minmax(0, 1fr); }
  td[data-name]::before { content: attr(data-name) " "; color: var(--soft); }
}
@media print { .scroll, pre { max-height: none; } .tools, #searched, .copy { display: none; } }
`;
