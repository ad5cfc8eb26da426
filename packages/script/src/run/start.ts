/** What a shell for a file is started with. */
export interface Start {
  /** The file, or `$0` for a text. */
  readonly path: string;
  /** The commands after `-c`. */
  readonly text?: string;
  readonly args: readonly string[];
  /** bash's own, such as `-e`. */
  readonly flags?: readonly string[];
  /** The shell is all that this process does. */
  readonly ownsProcess?: boolean;
  /** Called if `set -e` has ended it. */
  readonly onErrexit?: () => void;
}
