import { createContext } from "preact";
import type { Location } from "../../contract/plan";
import type { RowsRequest } from "../../contract/rows";
import type { WhatIfRequest } from "../../contract/what-if";

/** Where the page is drawn: the editor's panel, or a file that has no script. */
export interface Surface {
  /** Plot builds its charts in this. */
  readonly document: Document;
  /** True where controls work. Elsewhere, everything is shown at once. */
  readonly live: boolean;
  open?(location: Location): void;
  showRows?(request: RowsRequest, title: string): void;
  whatIf?(request: WhatIfRequest, title: string): void;
}

export const Surface = createContext<Surface>({ document: globalThis.document, live: false });
