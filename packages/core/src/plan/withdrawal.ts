import { shared } from '../errors/shared.ts';

// A sink such as `writeFile` starts when it is called. If its promise is then given to a combinator by mistake, the
// combinator's builder error must not come with a file that was rewritten all the same.

const withdrawals = shared('withdrawals', () => new WeakMap<object, () => void>());

/** `cancel` is called if the promise is given where a builder belongs. */
export function onWithdrawal(promise: Promise<unknown>, cancel: () => void): void {
  withdrawals.set(promise, cancel);
}

export function withdraw(member: unknown): void {
  withdrawals.get(member as object)?.();
}
