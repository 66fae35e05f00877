import { text } from './settings.js';

/** The file's entry in the server's answer. Throws if the request failed as a whole. */
export function entryOf(answer, status) {
  const entry = answer?.success?.file?.[0];
  if (entry) return entry;
  if (status === 401) throw new Error(text.loggedOut);
  throw new Error(answer?.error?.message ?? (status ? `HTTP ${status}` : text.lost));
}

/** Sends one file as a form. By XMLHttpRequest, since `fetch` reports no progress. */
export async function sendForm(file, onProgress, signal) {
  const body = new FormData();
  body.append('file', file);
  const request = new XMLHttpRequest();
  request.open('POST', './');
  request.setRequestHeader('Accept', 'application/json');
  request.responseType = 'json';
  request.upload.onprogress = ({ loaded, total }) => onProgress(loaded / total);
  signal.addEventListener('abort', () => request.abort());
  await new Promise((resolve) => {
    request.onloadend = resolve;
    request.send(body);
  });
  return entryOf(request.response, request.status);
}
