import connect, { Client } from '@koalition/socket-client';

const is = <T>(value: T): T => value;

const loose = connect('/socket', { headers: { authorization: 'x' } });
loose.on('one two', (data) => loose.send('three', data.any)).send('four');
is<typeof fetch>(loose.fetch.bind(loose));

type FromServer = { news: string; count: number };
type FromClient = { chat: { text: string }; typing: undefined };

const client = connect<FromServer, FromClient>(new URL('http://localhost/socket'))
  .on('news', (text) => is<string>(text))
  .on('count connect', (data, name) => [is<number | string>(data), is<'count' | 'connect'>(name)])
  .on('connectError', (error) => is<number | undefined>(error.status))
  .all((name, data) => name === 'count' && is<number>(data))
  .send('chat', { text: 'hello' })
  .send('typing');
// @ts-expect-error: one of the names is unknown
client.on('news cuont', () => {});
// @ts-expect-error: the payload is wrong
client.send('chat', 'hello');
// @ts-expect-error: not an event of the client
client.send('news', 'hello');

class Chat extends Client<FromServer, FromClient> {
  say(text: string): this {
    return this.send('chat', { text });
  }
}
new Chat('/socket').on('news', () => {}).say('hello');
