// What runs in the report's page. It never makes markup of text.

/** Sorts the table, copies its URLs, and keeps its header clear of the focus. */
const TABLE = `
const byId = (id) => document.getElementById(id);
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const exactOf = (code) => code.title || code.textContent;
const textOf = (cell) => cell.querySelector('code').textContent;
const toTop = () => all('#table .scroll').forEach((box) => (box.scrollTop = 0));

function sortBy(header, ascending) {
  const body = header.closest('table').tBodies[0];
  const valueOf = (cell) => (header.classList.contains('text') ? textOf(cell) : Number(cell.dataset.value));
  const keyed = [...body.rows].map((row) => [valueOf(row.cells[header.cellIndex]), row]);
  keyed.sort(([a], [b]) => ((a > b) - (a < b)) * (ascending ? 1 : -1));
  for (const other of header.parentElement.cells) other.removeAttribute('aria-sort');
  header.setAttribute('aria-sort', ascending ? 'ascending' : 'descending');
  body.append(...keyed.map(([, row]) => row));
}

async function copy(button) {
  const text = exactOf(button.parentElement.querySelector('code'));
  const flaws = [/(?<!…)[*]{3}/.test(text) && 'masked', text.includes('…***') && 'shortened'].filter(Boolean);
  let isCopied = true;
  try {
    await navigator.clipboard.writeText(text);
  } catch {
    // A page that is served without TLS has only the older way.
    document.oncopy = (event) => (event.clipboardData.setData('text/plain', text), false);
    isCopied = document.execCommand('copy');
    document.oncopy = null;
  }
  const outcome = !isCopied ? 'Could not copy' : flaws.length ? 'Copied, but ' + flaws.join(' and ') : 'Copied';
  byId('copied').textContent = button.ariaLabel = outcome;
  setTimeout(() => (byId('copied').textContent = '', button.ariaLabel = 'Copy'), 4000);
}

document.addEventListener('click', ({ target }) => {
  if (target.matches('.copy')) copy(target);
  const header = target.closest('#rows th button')?.parentElement;
  if (!header) return;
  const now = header.getAttribute('aria-sort');
  sortBy(header, now ? now === 'descending' : header.classList.contains('text'));
  toTop();
});
// The header wraps on a narrow screen, so it is measured just before the focus moves.
document.addEventListener('keydown', ({ key }) => {
  if (key === 'Tab') for (const head of all('thead')) head.closest('.scroll').style.scrollPaddingTop = head.offsetHeight + 8 + 'px';
});
`;

/** Searches the table's rows with their periods and spellings, the further rows, and the page's lists. */
const FILTER = String.raw`
const FURTHER_SHOWN = 100;
const commas = (number) => number.toLocaleString('en');

/** What is compared, and never shown: the same for a text's escaped and decoded forms. */
const decoder = new TextDecoder();
const decoded = (escapes) => decoder.decode(Uint8Array.from(escapes.slice(1).split('%'), (hex) => parseInt(hex, 16)));
const folded = (text) => text.replace(/(?:%[\da-f]{2})+/gi, decoded).normalize().toLowerCase();

/** A word may end inside an escaped character, and a host in another script is logged in Punycode. */
function formsOf(word) {
  const forms = [folded(word), word.toLowerCase()];
  const [, scheme = '', host, rest] = /^(\w+:\/\/)?([^/?#]*)(.*)/s.exec(forms[0]);
  if (/[^ -~]/.test(host) && URL.canParse?.('http://' + host)) forms.push(scheme + new URL('http://' + host).host + rest);
  return forms;
}

const searchable = (texts) => texts.map((text) => (text.includes('%') ? text.toLowerCase() + ' ' : '') + folded(text)).join(' ');
const entryOf = (keys, others = []) => ({ keys, text: searchable([...keys, ...others]) });

function placeOf(url) {
  const [, host, path] = /^(?:\w+:\/\/)?([^/?#]*)([^?#]*)/.exec(url);
  return { host: host.toLowerCase(), path: folded(path).replace(/\/$/, '') };
}

/** Whether a pasted URL has the path of a key, in which a mask stands for a segment's text, and a cut for anything. */
function hasPath(key, pasted) {
  const { host, path } = placeOf(key);
  if (!key.includes('/') || (host && pasted.host && host !== pasted.host)) return false;
  if (!key.includes('…') && path.split('/').length !== pasted.path.split('/').length) return false;
  const [first, ...pieces] = path.split(/…?\*{3}\d*…?/);
  if (pieces.length === 0 || !pasted.path.startsWith(first)) return path === pasted.path;
  const last = pieces.pop();
  let at = first.length;
  for (const piece of pieces) {
    at = pasted.path.indexOf(piece, at);
    if (at < 0) return false;
    at += piece.length;
  }
  return pasted.path.slice(at).endsWith(last);
}

/** Made at the first search, so that the page opens no slower. */
const indexes = new WeakMap();
function indexOf(table) {
  if (indexes.has(table)) return indexes.get(table);
  const rows = [...table.tBodies[0].rows].map((row) => {
    const keys = all('.text', row).map((cell) => exactOf(cell.querySelector('code')));
    const own = entryOf(keys, all('.period', row).map((cell) => cell.textContent));
    return { row, own, ...entryOf([...keys, ...all('li code', row).map(exactOf)], [own.text]) };
  });
  const further = (byId('further-rows')?.textContent.split('\n').slice(0, -1) ?? []).map((line) => {
    const [count, ...texts] = line.split('\t');
    return { count, texts, ...entryOf(texts.filter((_, at) => at % 2 === 0)) };
  });
  const listed = all('#top .label code, #troubles .bars code, #endpoints td code').map((code) => ({
    section: code.closest('section').querySelector('h2').textContent,
    ...entryOf([exactOf(code)]),
  }));
  return indexes.set(table, { rows, further, listed }).get(table);
}

function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

function furtherRow({ count, keys, texts }) {
  const cells = keys.map((title, at) => {
    const parts = (texts[at * 2 + 1] || title).split(/([/?&=#;])/).map((part) => make('bdi', {}, part));
    return make('td', { className: keys.length > 1 ? 'text lesser' : 'text' }, make('code', { title }, ...parts));
  });
  cells[byId('rows').dataset.copied].append(make('button', { className: 'copy', ariaLabel: 'Copy' }));
  return make('tr', {}, make('td', {}, commas(Number(count)) + (count === '1' ? ' request' : ' requests')), ...cells);
}

function filterBy(text) {
  const { rows, further, listed } = indexOf(byId('rows'));
  const words = text.split(/\s+/).filter(Boolean).map(formsOf);
  const hasWords = (entry) => words.every((forms) => forms.some((form) => entry.text.includes(form)));
  // A URL from a log may have a secret or a parameter that no row shows.
  const isByPath = words.length === 1 && text.includes('/') && !rows.some(hasWords) && !further.some(hasWords);
  const pasted = isByPath && placeOf(words[0][2] ?? text.trim());
  const matches = isByPath ? ({ keys }) => keys.some((key) => hasPath(key, pasted)) : hasWords;

  let shown = 0;
  for (const entry of rows) {
    entry.row.hidden = !matches(entry);
    shown += !entry.row.hidden;
    const isInSpelling = !entry.row.hidden && !matches(entry.own);
    if (isInSpelling !== Boolean(entry.wasOpened)) entry.row.querySelector('details')?.toggleAttribute('open', isInSpelling);
    entry.wasOpened = isInSpelling;
  }
  const more = words.length ? further.filter(matches) : [];
  const box = byId('further');
  if (box) {
    box.hidden = more.length === 0;
    box.querySelector('h3 span').textContent = more.length > FURTHER_SHOWN ? 'the first ' + FURTHER_SHOWN + ' of ' + commas(more.length) : '';
    box.querySelector('tbody').replaceChildren(...more.slice(0, FURTHER_SHOWN).map(furtherRow));
  }
  const sections = [...new Set(listed.filter(hasWords).map(({ section }) => section))];
  const found = commas(shown) + ' shown' + (more.length ? ', and ' + commas(more.length) + ' more below the table' : '');
  const none = byId('shown').dataset.none + (sections.length ? ', but see ' + sections.join(' and ') + ' above' : '');
  byId('shown').textContent = !words.length ? '' : !shown && !more.length ? none : (isByPath ? 'No exact match. By path alone: ' : '') + found;
}

document.addEventListener('input', ({ target }) => target.id === 'filter' && (filterBy(target.value), toTop()));
`;

/** Fetches the server's page again, and puts the reader back where they were. */
const REFRESH = `
const nameOf = (details) => details.closest('section')?.id + details.querySelector('summary').textContent;
const labelOf = (each) => (each.matches('.copy') ? each.parentElement.querySelector('code').textContent : each.ariaLabel || each.textContent);
const FOCUSABLE = 'input, button, summary, a, [tabindex]';

function show(page) {
  const filter = byId('filter');
  const sorted = document.querySelector('#rows [aria-sort]');
  const open = new Set(all('details[open]').map(nameOf));
  const offsets = new Map(all('.scroll').map((box) => [box.ariaLabel, [box.scrollLeft, box.scrollTop]]));
  const section = all('section[id]').find((each) => each.getBoundingClientRect().bottom > 0);
  const [top, y] = [section?.getBoundingClientRect().top, scrollY];
  const focused = document.activeElement;
  const isFocused = (each) => each.tagName === focused.tagName && each.id === focused.id && labelOf(each) === labelOf(focused);
  const caret = [filter?.selectionStart, filter?.selectionEnd];

  document.body.replaceChildren(...page.body.querySelectorAll(':scope > :not(script)'));
  const header = sorted && all('#rows th').find((each) => each.textContent === sorted.textContent);
  if (header) sortBy(header, sorted.getAttribute('aria-sort') === 'ascending');
  const field = byId('filter');
  if (field && filter?.value) {
    filterBy((field.value = filter.value));
    field.setSelectionRange(...caret);
  }
  for (const details of all('details')) details.open ||= open.has(nameOf(details));
  for (const box of all('.scroll')) box.scrollTo(...(offsets.get(box.ariaLabel) ?? [0, 0]));
  all(FOCUSABLE).find(isFocused)?.focus({ preventScroll: true });
  const same = y > 0 && section && byId(section.id);
  scrollTo(scrollX, same ? scrollY + same.getBoundingClientRect().top - top : y);
}

let version = '';
async function refresh() {
  const start = Date.now();
  const status = () => byId('live');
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

export const SCRIPTS = { file: TABLE + FILTER, live: TABLE + FILTER + REFRESH };
