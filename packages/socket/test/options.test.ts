import { expect, test } from '@jest/globals';
import http from 'node:http';
import attach, { redisAdapter } from '@koalition/socket';
import Koa from 'koa';

test.each([
  [{ pth: '/a' }, 'Unknown option "pth"'],
  [{ path: 'socket' }, '"path" must be a URL path'],
  [{ path: '/a?b' }, '"path" must be a URL path'],
  [{ origins: '*' }, '"origins" must be a list'],
  [{ origins: ['example.com'] }, '"origins" must be a list of origins'],
  [{ origins: ['https://*.example.com'] }, 'or a function'],
  [{ heartbeat: 0 }, '"heartbeat" must be a whole number of milliseconds'],
  [{ heartbeat: 120_000 }, '"heartbeat" must be less than idleTimeout'],
  [{ idleTimeout: Infinity }, '"idleTimeout" must be'],
  [{ drainTimeout: -1 }, '"drainTimeout" must be'],
  [{ limits: { frames: 1 } }, 'Unknown option "limits.frames"'],
  [{ limits: { frameSize: 'big' } }, '"limits.frameSize" must be a number of bytes'],
  [{ limits: { buffer: '1kB' } }, '"limits.buffer" must be a whole number of bytes, from 262144'],
  [{ limits: { requests: 0 } }, '"limits.requests" must be'],
  [{ handshakeHeaders: 'x-user' }, '"handshakeHeaders" must be a list'],
  [{ adapter: {} }, '"adapter" must be redisAdapter(client)'],
  [{ logger: {} }, '"logger" must be'],
  [{ Socket: class {} }, '"Socket" must be a class that extends Socket'],
])('%j is refused', (options: any, message) => {
  const server = http.createServer();
  expect(() => attach(new Koa(), server, options)).toThrow(TypeError);
  expect(() => attach(new Koa(), server, options)).toThrow(message);
  expect(server.listenerCount('upgrade')).toBe(0);
});

test('wrong arguments are named', () => {
  expect(() => attach(http.createServer() as any, new Koa() as any)).toThrow('Expected a Koa app');
  expect(() => redisAdapter('redis://localhost' as any)).toThrow('node-redis or ioredis');
});
