export interface Progress {
  readonly message: string;
  /** From 0 to 1, where the end is known. */
  readonly fraction?: number;
}

/** Given to long work, which reports through it and checks `signal` between steps. */
export interface Monitor {
  readonly signal: AbortSignal;
  progress(progress: Progress): void;
}

export const UNMONITORED: Monitor = { signal: new AbortController().signal, progress: () => {} };
