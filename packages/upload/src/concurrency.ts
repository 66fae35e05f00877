/** How many files of one request are worked on at a time, which bounds descriptors and memory. */
export const FILES_AT_ONCE = 16;

/** Runs the tasks given to it in order, `FILES_AT_ONCE` at a time. */
export function createQueue(): <T>(task: () => Promise<T>) => Promise<T> {
  const waiting: (() => void)[] = [];
  let running = 0;
  return async (task) => {
    if (running < FILES_AT_ONCE) running++;
    else await new Promise<void>((resolve) => waiting.push(resolve));
    try {
      return await task();
    } finally {
      const next = waiting.shift();
      if (next) next();
      else running--;
    }
  };
}

/** Like `Promise.all`, but nothing is still running when it rejects, so clean-up can follow. */
export async function allFinished<T>(promises: Promise<T>[]): Promise<T[]> {
  return (await Promise.allSettled(promises)).map((result) => {
    if (result.status === 'rejected') throw result.reason;
    return result.value;
  });
}
