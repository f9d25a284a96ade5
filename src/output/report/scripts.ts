// What runs in the report's page. It never makes markup of text.

/** Sorts and filters the rows that are already in the page. */
const TABLE = `
const textOf = (cell) => cell.querySelector('code').textContent;
const keyOf = (row) => [...row.querySelectorAll('.text')].map(textOf).join(' ');

function sortBy(header, ascending) {
  const body = header.closest('table').tBodies[0];
  const valueOf = (cell) => (header.classList.contains('text') ? textOf(cell) : Number(cell.dataset.value));
  const keyed = [...body.rows].map((row) => [valueOf(row.cells[header.cellIndex]), row]);
  keyed.sort(([a], [b]) => ((a > b) - (a < b)) * (ascending ? 1 : -1));
  for (const other of header.parentElement.cells) other.removeAttribute('aria-sort');
  header.setAttribute('aria-sort', ascending ? 'ascending' : 'descending');
  body.append(...keyed.map(([, row]) => row));
}

function filterBy(text) {
  const rows = [...document.getElementById('rows').tBodies[0].rows];
  const words = text.toLowerCase().split(' ').filter(Boolean);
  for (const row of rows) row.hidden = !words.every((word) => keyOf(row).toLowerCase().includes(word));
  document.getElementById('shown').textContent = rows.filter((row) => !row.hidden).length.toLocaleString('en') + ' shown';
}

document.addEventListener('click', ({ target }) => {
  const header = target.closest('#rows th button')?.parentElement;
  const now = header?.getAttribute('aria-sort');
  if (header) sortBy(header, now ? now === 'descending' : header.classList.contains('text'));
});
document.addEventListener('input', ({ target }) => target.id === 'filter' && filterBy(target.value));
`;

/** Fetches the server's page again, and puts the reader back where they were. */
const REFRESH = `
const all = (selector) => [...document.querySelectorAll(selector)];
const nameOf = (details) => details.closest('section')?.id + details.querySelector('summary').textContent;
const FOCUSABLE = 'input, button, summary, a, [tabindex]';

function show(page) {
  const filter = document.getElementById('filter');
  const sorted = document.querySelector('#rows [aria-sort]');
  const open = new Set(all('details[open]').map(nameOf));
  const offsets = new Map(all('.scroll').map((box) => [box.ariaLabel, [box.scrollLeft, box.scrollTop]]));
  const section = all('section[id]').find((each) => each.getBoundingClientRect().bottom > 0);
  const [top, y] = [section?.getBoundingClientRect().top, scrollY];
  const focused = document.activeElement;
  const isFocused = (each) => each.tagName === focused.tagName && each.id === focused.id && each.ariaLabel === focused.ariaLabel &&
    (each.ariaLabel || each.textContent === focused.textContent);
  const caret = [filter?.selectionStart, filter?.selectionEnd];

  document.body.replaceChildren(...page.body.querySelectorAll(':scope > :not(script)'));
  const header = sorted && all('#rows th').find((each) => each.textContent === sorted.textContent);
  if (header) sortBy(header, sorted.getAttribute('aria-sort') === 'ascending');
  const field = document.getElementById('filter');
  if (field && filter?.value) {
    filterBy((field.value = filter.value));
    field.setSelectionRange(...caret);
  }
  for (const details of all('details')) details.open ||= open.has(nameOf(details));
  for (const box of all('.scroll')) box.scrollTo(...(offsets.get(box.ariaLabel) ?? [0, 0]));
  all(FOCUSABLE).find(isFocused)?.focus({ preventScroll: true });
  const same = y > 0 && section && document.getElementById(section.id);
  scrollTo(scrollX, same ? scrollY + same.getBoundingClientRect().top - top : y);
}

let version = '';
async function refresh() {
  const start = Date.now();
  const status = () => document.getElementById('live');
  try {
    // Text that is being selected would be lost.
    if (document.hidden || !getSelection().isCollapsed && document.activeElement.id !== 'filter') return;
    const reply = await fetch(location.origin + location.pathname, { headers: { 'if-none-match': version } });
    if (reply.status === 200) show(new DOMParser().parseFromString(await reply.text(), 'text/html'));
    else if (reply.status !== 304) throw new Error();
    version = reply.headers.get('etag');
    status().textContent = 'Live, as of ' + new Date().toLocaleTimeString();
  } catch {
    status().textContent = 'The server does not answer, so this page is out of date.';
  } finally {
    // A report that takes long to make is asked for less often.
    setTimeout(refresh, Math.max(5000, (Date.now() - start) * 4));
  }
}
setTimeout(refresh, 5000);
`;

export const SCRIPTS = { file: TABLE, live: TABLE + REFRESH };
