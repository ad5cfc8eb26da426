/** A user's mistake. It is shown without a stack, and the command exits with 2. */
export class UsageError extends Error {}
