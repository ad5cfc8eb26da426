import { ignore } from '@pipewright/core/internal';

/** Resolves once the loop has taken all the items, or the run is stopped. It gives whether more are wanted. */
export type Offer<Item> = (items: readonly Item[], signal: AbortSignal) => Promise<boolean>;

/**
 * Lets a `for await` loop take the items that a stage offers. `run` starts with the loop.
 * The stage waits while the loop works, so it is always there to hear that the loop has been left.
 */
export async function* handOver<Item>(run: (offer: Offer<Item>) => Promise<void>): AsyncGenerator<Item> {
  const offered: { items: readonly Item[]; answer(wantsMore: boolean): void }[] = [];
  let wake = ignore;
  let hasEnded = false;
  let isLeft = false;
  const offer: Offer<Item> = (items, signal) =>
    new Promise((resolve) => {
      if (isLeft || signal.aborted) return resolve(false);
      const onAbort = (): void => resolve(false);
      const answer = (wantsMore: boolean): void => {
        signal.removeEventListener('abort', onAbort);
        resolve(wantsMore);
      };
      signal.addEventListener('abort', onAbort);
      offered.push({ items, answer });
      wake();
    });
  const result = run(offer);
  const ended = result.catch(ignore).then(() => {
    hasEnded = true;
    wake();
  });
  try {
    while (offered.length > 0 || !hasEnded) {
      if (offered[0]) {
        for (const item of offered[0].items) yield item;
        offered.shift()!.answer(true);
      } else {
        await new Promise<void>((resolve) => {
          wake = resolve;
        });
      }
    }
    await result;
  } finally {
    isLeft = true;
    for (const { answer } of offered) answer(false);
    await ended;
  }
}
