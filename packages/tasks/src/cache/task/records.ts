/** How a task has left one file. */
export interface FileRecord {
  /** Its content, as `contentOf` gives it, or its stamp if it was not read. While a restore is under way there are two. */
  readonly states: readonly string[];
  /** The file is the user's all the same. With no state, the task has written it once, but its last result lacks it. */
  readonly isUsers?: boolean;
}

/** By path from the root. */
export type FileRecords = ReadonlyMap<string, FileRecord>;
