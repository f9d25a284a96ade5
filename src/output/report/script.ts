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
