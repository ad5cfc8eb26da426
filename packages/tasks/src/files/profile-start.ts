/** The first bytes of a file that `--profile` writes. The cache knows by them that the file is no task's input. */
export const PROFILE_START = '{"otherData":{"writer":"pipewright"},';
