const times = new Intl.DateTimeFormat(document.documentElement.lang, {
  dateStyle: 'medium',
  timeStyle: 'short',
});

async function reload() {
  const response = await fetch(location.href, { headers: { Accept: 'text/html' } });
  if (!response.ok) return;
  const page = new DOMParser().parseFromString(await response.text(), 'text/html');
  for (const time of page.querySelectorAll('#entries time')) {
    if (time.dateTime) time.textContent = times.format(new Date(time.dateTime));
  }

  // Rows that have not changed are kept, so that their thumbnails do not blink.
  const identity = (row) => `${row.querySelector('a').getAttribute('href')} ${row.textContent}`;
  const body = document.querySelector('#entries tbody');
  const shown = new Map([...body.rows].map((row) => [identity(row), row]));
  const rows = [...page.querySelector('#entries tbody').rows];
  body.replaceChildren(...rows.map((row) => shown.get(identity(row)) ?? row));

  document.querySelector('footer').replaceWith(page.querySelector('footer'));
  const [nothing, fresh] = [document, page].map((it) => it.querySelector('#nothing'));
  Object.assign(nothing, { hidden: fresh.hidden, textContent: fresh.textContent });
  // What has been typed in the filter applies to the new rows too.
  document.querySelector('#filter [type=search]').dispatchEvent(new Event('input'));
}

let latest = Promise.resolve();
let isQueued = false;

/** Shows the folder as it is now. Calls that come during a refresh share the next one. */
export function refreshEntries() {
  if (isQueued) return;
  isQueued = true;
  latest = latest.then(() => {
    isQueued = false;
    // The file is stored all the same, and its row says so.
    return reload().catch(() => {});
  });
}
