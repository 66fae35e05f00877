import { entryOf } from './send.js';
import { folder, own, text } from './settings.js';

/** In localStorage, format version 1: this and `[name, size, lastModified]` give `{ url, at }`. */
const PREFIX = `koalition:v1:${folder}:`;
/** The server keeps an unfinished upload for as long. */
const LIFETIME = 24 * 60 * 60_000;
const RETRY_DELAYS = [0, 1000, 2000, 4000, 8000, 15_000, 30_000];

export const keyOf = (file) => PREFIX + JSON.stringify([file.name, file.size, file.lastModified]);

/** Storage may be full or forbidden. Uploads then work, but do not outlive the page. */
function attempt(action) {
  try {
    return action();
  } catch {
    return undefined;
  }
}

const recall = (key) => attempt(() => JSON.parse(localStorage.getItem(key)));
const remember = (key, url) =>
  attempt(() => localStorage.setItem(key, JSON.stringify({ url, at: Date.now() })));

/** Drops an upload, here and on the server. If the server is not reached, it expires there. */
export function forget(key, url = recall(key)?.url) {
  attempt(() => localStorage.removeItem(key));
  if (url) fetch(url, { method: 'DELETE', headers: { 'Tus-Resumable': '1.0.0' } }).catch(() => {});
}

/** The uploads to this folder that an earlier page has left unfinished. */
export function interruptedUploads() {
  const keys = attempt(() => Object.keys(localStorage)) ?? [];
  return keys.flatMap((key) => {
    if (!key.startsWith(`${PREFIX}[`)) return [];
    if (Date.now() - recall(key)?.at < LIFETIME) {
      return [{ key, name: JSON.parse(key.slice(PREFIX.length))[0] }];
    }
    attempt(() => localStorage.removeItem(key));
    return [];
  });
}

let loading;

/** tus-js-client is larger than the rest of the page, and so is fetched when it is needed. */
function loadTus() {
  return (loading ??= new Promise((resolve, reject) => {
    const script = document.createElement('script');
    script.src = `${own}scripts/tus.js`;
    script.onload = () => resolve(window.tus);
    script.onerror = () => {
      loading = undefined;
      reject(new Error(text.lost));
    };
    document.head.append(script);
  }));
}

/** Sends one file by tus, from where an earlier try stopped. Gives its entry. */
export async function sendResumable(file, onProgress, signal) {
  const tus = await loadTus();
  signal.throwIfAborted();
  const key = keyOf(file);
  const { url, error } = await new Promise((resolve, reject) => {
    let rememberedAt = 0;
    const upload = new tus.Upload(file, {
      endpoint: new URL(`${own}uploads`, location.href).href,
      uploadUrl: recall(key)?.url,
      metadata: { filename: file.name, filetype: file.type, folder },
      storeFingerprintForResuming: false,
      retryDelays: RETRY_DELAYS,
      // Also while the browser is offline, which is when tus-js-client would give up at once.
      onShouldRetry: ({ originalResponse }) =>
        [0, 409, 423, 502, 503, 504].includes(originalResponse?.getStatus() ?? 0),
      onUploadUrlAvailable: () => remember(key, upload.url),
      onProgress(sent, size) {
        onProgress(sent / size);
        if (Date.now() - rememberedAt < 60_000) return;
        rememberedAt = Date.now();
        remember(key, upload.url);
      },
      onSuccess: () => resolve({ url: upload.url }),
      onError: (error) => resolve({ error }),
    });
    signal.addEventListener('abort', () => {
      upload.abort();
      forget(key, upload.url ?? undefined);
      reject(signal.reason);
    });
    upload.start();
  });

  if (error) {
    const status = error.originalResponse?.getStatus();
    const answer = attempt(() => JSON.parse(error.originalResponse.getBody()));
    // The rules refuse at the start what they can tell from a file's size.
    return status === 400 && answer?.error ? answer : entryOf(answer, status);
  }
  // Asked for by itself, because a resumed upload may turn out to be whole already.
  const response = await fetch(`${url}/result`).catch(() => undefined);
  const entry = entryOf(await response?.json().catch(() => undefined), response?.status);
  forget(key, url);
  return entry;
}
