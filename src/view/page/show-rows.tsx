import { createContext, type ComponentChildren, type JSX } from "preact";
import { useContext } from "preact/hooks";
import type { Focus } from "../../contract/views";
import { Surface } from "./surface";

/** The name of the task that is being drawn. */
export const TaskName = createContext("");

interface Props {
  readonly focus: Focus | undefined;
  /** What the rows are, in words. */
  readonly title: string;
  /** Shown instead where rows cannot be opened. */
  readonly otherwise?: ComponentChildren;
  readonly children: ComponentChildren;
}

export function ShowRows({ focus, title, otherwise, children }: Props): JSX.Element {
  const { showRows } = useContext(Surface);
  const task = useContext(TaskName);
  if (!focus || !showRows) return <>{otherwise}</>;
  return (
    <button
      type="button"
      class="link show-rows"
      title="Show the rows behind this"
      aria-haspopup="dialog"
      onClick={() => showRows({ task, focus, offset: 0 }, title)}
    >
      {children}
    </button>
  );
}
