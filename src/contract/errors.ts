/**
 * Something the user can put right: a file, a flag or a spec. The message names the file, the
 * place, the value and a way forward, and is shown without a stack trace. Any other error is ours.
 */
export class InputError extends Error {
  override readonly name = "InputError";
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
