// The page works without this. It adds local times, filtering as you type, and keys.
const form = document.querySelector('#filter');
const input = form.elements.P;
const nothing = document.querySelector('#nothing');

const times = new Intl.DateTimeFormat(document.documentElement.lang, {
  dateStyle: 'medium',
  timeStyle: 'short',
});
for (const time of document.querySelectorAll('#entries time')) {
  if (time.dateTime) time.textContent = times.format(new Date(time.dateTime));
}

const plain = (text) =>
  text
    .toLowerCase()
    .normalize('NFKD')
    .replace(/[\u0300-\u036f]/g, '');

// Wildcards, and folders with more pages than this one, are for the server: Enter sends the form.
input.addEventListener('input', () => {
  const rows = [...document.querySelectorAll('#entries .entry')];
  if (!('whole' in form.dataset) || rows.length === 0) return;
  const wanted = /[*?[]/.test(input.value) ? '' : plain(input.value);
  for (const row of rows)
    row.hidden = !plain(row.querySelector('bdi').textContent).includes(wanted);
  nothing.hidden = rows.some((row) => !row.hidden);
  document.querySelector('#total').hidden = rows.some((row) => row.hidden);
});

document.addEventListener('keydown', (event) => {
  const { key, target } = event;
  if (event.ctrlKey || event.metaKey || event.altKey || event.isComposing) return;
  if (key === '/' && !target.matches('input, textarea, select')) {
    event.preventDefault();
    input.focus();
  } else if (/^Arrow(Up|Down)$/.test(key) && (target === input || target.closest('tbody'))) {
    event.preventDefault();
    const stops = [input, ...document.querySelectorAll('#entries tbody tr:not([hidden]) a')];
    stops[stops.indexOf(target) + (key === 'ArrowDown' ? 1 : -1)]?.focus();
  }
});
