// Loaded into the command and its workers, which then report their live memory on SIGUSR2.
process.on('SIGUSR2', () => {
  // What the first collection finalises, the second frees.
  globalThis.gc();
  setImmediate(() => {
    globalThis.gc();
    console.log(`heap ${process.pid} ${process.memoryUsage().heapUsed}`);
  });
});
