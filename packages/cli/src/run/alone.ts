import { announce } from '../output.js';
import type { Settings } from '../settings.js';
import { stopOn } from './signals.js';

/** Serves from this process. */
export async function runAlone(settings: Settings): Promise<void> {
  // Loaded here, because the primary of a cluster has no use for the app.
  const { createService } = await import('../service.js');
  const service = await createService(settings);
  stopOn(['SIGINT', 'SIGTERM', 'SIGHUP'], service);
  try {
    announce(settings, await service.start());
  } catch (error) {
    service.close();
    throw error;
  }
}
