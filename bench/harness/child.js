// One contender's server or client, in a process of its own.
import { rows } from '../rows/index.js';

const [id, role, json] = process.argv.slice(2);
const row = rows.find((it) => it.id === id);
const [name, ...args] = JSON.parse(json);

if (role === 'serve') {
  // By `exit`, so that a contender can stop what it has started.
  for (const event of ['disconnect', 'SIGTERM']) process.on(event, () => process.exit());
  process.send(await row.servers[name](...args));
} else {
  const value = await row[role](name, ...args);
  process.stdout.write(String(value), () => process.exit());
}
