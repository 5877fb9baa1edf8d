const PROBLEMS: Readonly<Record<string, string>> = {
  ENOENT: "there is no such file or folder",
  ENOTDIR: "part of the path is not a folder",
  EEXIST: "part of the path is not a folder",
  EISDIR: "it is a folder",
  EACCES: "permission is denied",
  EPERM: "permission is denied, or another program has it open",
  EBUSY: "another program has it open",
  EROFS: "the disk is read-only",
  ENOSPC: "the disk is full",
  EDQUOT: "the disk quota is used up",
  EFBIG: "the file is larger than the system allows",
  ENAMETOOLONG: "the name is too long",
  ELOOP: "its links form a loop",
  EIO: "the disk or network drive failed",
  ESTALE: "it was replaced on the network drive",
  EMFILE: "too many files are open",
  Z_BUF_ERROR: "the gzip data is cut short",
  Z_DATA_ERROR: "the gzip data is damaged",
};

/** A failure of the file system in words, or undefined for any other error. */
export function fileProblem(error: unknown): string | undefined {
  return PROBLEMS[codeOf(error)];
}

export function isOutOfSpace(error: unknown): boolean {
  return ["ENOSPC", "EDQUOT", "EFBIG"].includes(codeOf(error));
}

/** For a missing file that was named on Windows and is sought elsewhere. Otherwise empty. */
export function slashAdvice(path: string): string {
  return process.platform !== "win32" && path.includes("\\")
    ? " Write / between folders: it works on Windows too."
    : "";
}

export function codeOf(error: unknown): string {
  return error instanceof Error && "code" in error ? String(error.code) : "";
}
