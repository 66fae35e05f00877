import lipstick from '@koalition/lipstick';

lipstick(new URL('app.js', import.meta.url), { host: '127.0.0.1', workers: 2 }, (error, port) => {
  if (error) {
    console.error(error.message);
    process.exitCode = 1;
  } else {
    console.log(`Listening on http://127.0.0.1:${port}`);
    console.log(`Replace the workers with: kill -HUP ${process.pid}`);
  }
});
