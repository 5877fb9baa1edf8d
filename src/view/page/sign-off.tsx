import type { JSX } from "preact";
import { Part } from "./part";

const FIELDS = [
  { name: "Purpose", size: "wide" },
  { name: "Data source", size: "wide" },
  { name: "Limits of this review", size: "wide tall" },
  { name: "Reviewer", size: "" },
  { name: "Date", size: "" },
  { name: "Signature", size: "wide tall" },
];

/** Blanks that take typing without a script, grow with it, and print as ruled space. */
export function SignOff(): JSX.Element {
  return (
    <Part title="Sign-off" level={2} class="sign-off">
      <p class="screen-only quiet">
        Type here and print to PDF, or print and write by hand. Typing does not change this file.
      </p>
      <div class="blanks">
        {FIELDS.map(({ name, size }) => (
          <div class={size}>
            <span>{name}</span>
            <div role="textbox" aria-label={name} aria-multiline contenteditable="plaintext-only" />
          </div>
        ))}
      </div>
    </Part>
  );
}
