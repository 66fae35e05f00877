import upload from '@koalition/upload';
import Koa from 'koa';
import { tempDir } from './files';
import { serve } from './servers';

/** Uploads files through one validator, and gives their entries. `data` is `stored` if it passed. */
export async function uploadTo(validator, contents: (string | Uint8Array)[]) {
  const workflow = { validators: [validator], storage: () => 'stored' };
  const { url } = await serve(new Koa().use(upload(workflow, { tmpDir: tempDir() })));
  const body = new FormData();
  for (const content of contents) body.append('file', new Blob([content]), 'upload');
  const answer: any = await (await fetch(url, { method: 'POST', body })).json();
  return answer.success.file;
}
