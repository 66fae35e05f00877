import { createService } from '../service.js';
import type { Settings } from '../settings.js';

const settings: Settings = JSON.parse(process.env.KOALITION_SETTINGS!);
const service = await createService(settings);

process.on('message', (message) => {
  if (message === 'cut') service.cut();
});

try {
  await service.start();
  process.send!('ready');
} catch (error) {
  // It was told to stop while it waited for a certificate.
  if ((error as Error).name !== 'AbortError') throw error;
}
