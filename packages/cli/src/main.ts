import { HELP, version } from './about.js';
import { readFlags } from './flags.js';
import { explain } from './output.js';
import { runAlone } from './run/alone.js';
import { runCluster } from './run/cluster.js';
import { resolveSettings } from './settings.js';

try {
  const flags = readFlags(process.argv.slice(2));
  if (flags.help) console.log(HELP);
  else if (flags.version) console.log(version());
  else {
    const settings = resolveSettings(flags, process.env);
    await (settings.workers ? runCluster(settings) : runAlone(settings));
  }
} catch (error) {
  // Ctrl-C before the server was ready is no failure.
  if ((error as Error).name !== 'AbortError') {
    console.error(`koalition: ${explain(error as Error)}`);
    process.exitCode = 1;
  }
}
