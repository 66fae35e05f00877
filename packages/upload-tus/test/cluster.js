import lipstick from '@koalition/lipstick';

const options = { host: '127.0.0.1', workers: 2, stickBy: { header: 'x-forwarded-for' } };
lipstick(new URL('server.js', import.meta.url), options, (error, port) => {
  if (error) throw error;
  console.log(`port ${port}`);
});
