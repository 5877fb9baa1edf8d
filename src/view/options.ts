export interface RenderOptions {
  /** Include the views that show individual people's rows. */
  readonly individual?: boolean;
  /** For text: use ANSI colours. */
  readonly colour?: boolean;
  /** For text: the columns available. */
  readonly width?: number;
  /** For SARIF: the folder that the report's paths are relative to, as seen from the repository's root. */
  readonly base?: string;
}
