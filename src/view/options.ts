export interface RenderOptions {
  /** Include the views that show individual people's rows. */
  readonly individual?: boolean;
  /** For text: use ANSI colours. */
  readonly colour?: boolean;
  /** For text: the columns available. */
  readonly width?: number;
}
