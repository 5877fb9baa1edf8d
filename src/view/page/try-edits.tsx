import { createContext, type JSX } from "preact";
import { useContext } from "preact/hooks";
import type { Person } from "../../contract/views";
import { TaskName } from "./show-rows";
import { Surface } from "./surface";

/** Whether the task that is being drawn has a model. */
export const HasModel = createContext(false);

export function TryEdits({ person, title }: { person: Person; title: string }): JSX.Element | null {
  const { whatIf } = useContext(Surface);
  const task = useContext(TaskName);
  if (!useContext(HasModel) || !whatIf) return null;
  return (
    <button
      type="button"
      class="link try-edits"
      aria-label={`What if: ${title}`}
      aria-haspopup="dialog"
      onClick={() => whatIf({ task, person, edits: [] }, title)}
    >
      What if…
    </button>
  );
}
