import { refreshEntries } from './entries.js';
import { forget, interruptedUploads, keyOf, sendResumable } from './resumable.js';
import { Row } from './row.js';
import { sendForm } from './send.js';
import { form, text } from './settings.js';

/** From this size on, a file goes in a way that can be resumed. */
const LARGE = 16 * 2 ** 20;
/** Browsers open six connections to a server, and thumbnails need some. */
const AT_ONCE = 3;

const waiting = [];
/** The keys of the files that are waiting or on their way. */
const unfinished = new Set();
/** The rows of interrupted and failed uploads, by key. Choosing the file again replaces one. */
const stopped = new Map();
let running = 0;

async function transfer(file, row, signal) {
  const send = file.size >= LARGE ? sendResumable : sendForm;
  try {
    row.showProgress(0);
    const { data, error } = await send(file, (share) => row.showProgress(share), signal);
    if (error) return row.showRefusal(error.message);
    row.showStored(data.key);
    refreshEntries();
  } catch (error) {
    if (signal.aborted) return;
    stopped.set(keyOf(file), row);
    row.showFailure(error.message, () => add(file));
  }
}

function startWaiting() {
  while (running < AT_ONCE && waiting.length > 0) {
    running++;
    const start = waiting.shift();
    start().finally(() => {
      running--;
      startWaiting();
    });
  }
}

function add(file) {
  const key = keyOf(file);
  if (unfinished.has(key)) return;
  unfinished.add(key);
  stopped.get(key)?.remove();
  stopped.delete(key);

  const row = new Row(file.name);
  const controller = new AbortController();
  const { signal } = controller;
  row.showWaiting(() => {
    controller.abort();
    unfinished.delete(key);
    row.showNote(text.cancelled);
  });
  waiting.push(async () => {
    if (!signal.aborted) await transfer(file, row, signal);
    if (!signal.aborted) unfinished.delete(key);
  });
  startWaiting();
}

const input = form.elements.file;
function takeChosen() {
  for (const file of input.files) add(file);
  input.value = '';
}
input.addEventListener('change', takeChosen);

// The whole page takes a drop: one that missed the zone would otherwise open the file.
document.addEventListener('dragover', (event) => {
  if (!event.dataTransfer.types.includes('Files')) return;
  event.preventDefault();
  form.classList.add('over');
});
document.addEventListener('dragleave', ({ relatedTarget }) => {
  if (!relatedTarget) form.classList.remove('over');
});
document.addEventListener('drop', (event) => {
  form.classList.remove('over');
  for (const item of event.dataTransfer.items) {
    const file = item.getAsFile();
    if (!file) continue;
    event.preventDefault();
    if (item.webkitGetAsEntry()?.isDirectory) new Row(file.name).showFailure(text.isFolder);
    else add(file);
  }
});
// A thumbnail that is dragged counts as a file, and would be uploaded.
document.addEventListener('dragstart', (event) => {
  if (event.target.matches?.('#entries img')) event.preventDefault();
});
document.addEventListener('paste', ({ clipboardData }) => {
  for (const file of clipboardData.files) add(file);
});
addEventListener('beforeunload', (event) => {
  if (unfinished.size > 0) event.preventDefault();
});

for (const { key, name } of interruptedUploads()) {
  const row = new Row(name);
  row.showNote(text.interrupted, () => forget(key));
  stopped.set(key, row);
}
form.classList.add('live');
// Files may have been chosen before this script arrived.
takeChosen();
