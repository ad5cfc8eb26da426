// A shell has no process, so it gets an id that no process can have.

/** No system gives a process an id as high as this. */
const FIRST_MADE_UP_ID = 2 ** 30;
let lastMadeUpId = FIRST_MADE_UP_ID;

export function isMadeUp(id: number): boolean {
  return id > FIRST_MADE_UP_ID;
}

export function madeUpId(): number {
  return ++lastMadeUpId;
}
