/** Bounds on what is held in memory. */
export interface Limits {
  /** The most that one capture may hold. Default: 256 MiB. */
  readonly captureBytes: number;
  /** The longest line. Default: 64 MiB. */
  readonly lineBytes: number;
}
