/** Tones as shapes and words, so that none depends on colour. */
import type { JSX } from "preact";
import type { Tone } from "../../contract/views";
import type { MarkedTone } from "../cells";
import { TONES } from "../cells";
import type { Standing } from "../verdicts";

const SHAPES: Record<Tone | "warning", { outline: string; glyph: string }> = {
  good: { outline: "M8 1a7 7 0 1 0 0 14A7 7 0 0 0 8 1z", glyph: "M4.9 8.3l2.1 2.1 4.1-4.6" },
  bad: { outline: "M5 1h6l4 4v6l-4 4H5l-4-4V5z", glyph: "M8 4.4v4.2M8 11.4v.1" },
  unsure: {
    outline: "M8 .6L15.4 8 8 15.4.6 8z",
    glyph: "M6.3 6.5a1.7 1.7 0 1 1 2.5 1.5c-.5.3-.8.5-.8 1M8 11.2v.1",
  },
  neutral: { outline: "M8 1.5a6.5 6.5 0 1 0 0 13 6.5 6.5 0 0 0 0-13z", glyph: "M8 7.5v3.5M8 5v.1" },
  warning: { outline: "M8 1.5l7 12.5H1z", glyph: "M8 6v3.5M8 11.8v.1" },
};

/** Without a `label` it is decoration, beside words that say the same. */
export function Icon({ tone, label }: { tone: Tone | "warning"; label?: string }): JSX.Element {
  const { outline, glyph } = SHAPES[tone];
  const meaning = label
    ? ({ role: "img", "aria-label": label } as const)
    : ({ "aria-hidden": true } as const);
  return (
    <svg class={`icon ${tone}`} viewBox="0 0 16 16" {...meaning}>
      <path class="outline" d={outline} />
      <path class="glyph" d={glyph} />
    </svg>
  );
}

export function Badge({ label, tone }: Standing): JSX.Element {
  return (
    <span class={`badge ${tone}`}>
      <Icon tone={tone} />
      {label}
    </span>
  );
}

export function ToneKey({ tones }: { tones: readonly MarkedTone[] }): JSX.Element {
  return (
    <>
      {tones.map((tone) => (
        <span class="key" key={tone}>
          <Icon tone={tone} />
          {TONES[tone].meaning}
        </span>
      ))}
    </>
  );
}
