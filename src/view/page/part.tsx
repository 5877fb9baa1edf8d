import type { ComponentChildren, JSX } from "preact";
import { h } from "preact";

interface PartProps {
  readonly title: string;
  /** The heading's level. */
  readonly level: number;
  readonly id?: string;
  readonly class?: string;
  readonly children: ComponentChildren;
}

/** A section under its heading. With an `id`, a `Jump` can lead to it. */
export function Part({ title, level, id, children, ...rest }: PartProps): JSX.Element {
  return (
    <section class={`part ${rest.class ?? ""}`.trim()}>
      {h(`h${level}`, { id, tabIndex: id === undefined ? undefined : -1 }, title)}
      {children}
    </section>
  );
}

/** A link within the page. A webview scrolls to such a link's target but leaves the focus behind. */
export function Jump({ to, children }: { to: string; children: ComponentChildren }): JSX.Element {
  return (
    <a href={`#${to}`} onClick={() => document.getElementById(to)?.focus()}>
      {children}
    </a>
  );
}

export function Pairs(props: { pairs: readonly { name: string; value: string }[] }): JSX.Element {
  return (
    <dl class="pairs">
      {props.pairs.map(({ name, value }) => (
        <div>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}
