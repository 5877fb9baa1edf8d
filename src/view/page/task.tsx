import type { ComponentChildren, JSX } from "preact";
import type { Report, TaskReport } from "../../contract/report";
import type { View } from "../../contract/views";
import { limitsOf, outlineOf, taskTitle } from "../outline";
import { summaryOf } from "../verdicts";
import { Badge, Icon } from "./marks";
import { Jump, Pairs, Part } from "./part";
import { Requirements } from "./requirements";
import { Finding, Views } from "./views";

interface TaskProps {
  readonly report: Report;
  readonly task: TaskReport;
  readonly id: string;
  readonly individual: boolean;
  readonly unfinished: boolean;
  /** Shown just below the headline. */
  readonly children?: ComponentChildren;
}

export function Task(props: TaskProps): JSX.Element {
  const { report, task, id, individual, unfinished, children } = props;
  const { headline, opening, sections, omission } = outlineOf(task, individual);
  const several = isSeveral(report);
  const level = several ? 3 : 2;
  const limits = limitsOf(task);
  const glossary = glossaryOf([...opening, ...sections.flatMap(({ views }) => views)]);
  return (
    <article class="task" aria-label={taskTitle(task)}>
      {several && (
        <header class="task-head">
          <h2 id={id} tabIndex={-1}>
            {taskTitle(task)}
          </h2>
          {!unfinished && <Badge {...summaryOf([task])} />}
        </header>
      )}
      {task.error !== undefined && <TaskError task={task} />}
      {headline && <Finding view={headline} headline />}
      {children}
      <Views views={opening} limits={limits} />
      {task.requirements.length > 0 && (
        <Part title="Requirements" level={level} id={`${id}-requirements`}>
          <Requirements report={report} task={task} />
        </Part>
      )}
      {task.warnings.length > 0 && (
        <Part title="Warnings" level={level} id={`${id}-warnings`}>
          <ul class="warnings" aria-label="Warnings">
            {task.warnings.map(({ message }) => (
              <li>
                <Icon tone="warning" />
                <span>{message}</span>
              </li>
            ))}
          </ul>
        </Part>
      )}
      {sections.length > 2 && (
        <nav class="contents" aria-label={`Sections of ${task.name}`}>
          {sections.map(({ title }, index) => (
            <Jump key={title} to={`${id}-${index}`}>
              {title}
            </Jump>
          ))}
        </nav>
      )}
      {sections.map(({ title, views }, index) => (
        <Part key={title} title={title} level={level} id={`${id}-${index}`}>
          <Views views={views} limits={limits} />
        </Part>
      ))}
      {omission && <p class="omission">{omission}</p>}
      {task.settings.length > 0 && (
        <Part title="Ran with" level={level} class="small">
          <Pairs pairs={task.settings} />
        </Part>
      )}
      {glossary.length > 0 && (
        <Part title="What the columns mean" level={level} class="small">
          <Pairs pairs={glossary} />
        </Part>
      )}
    </article>
  );
}

/** Asks the plan too, so that the first task of a partial report is laid out as it will stay. */
export function isSeveral({ tasks, plan }: Report): boolean {
  return Math.max(tasks.length, plan.tasks.length) > 1;
}

function TaskError({ task }: { task: TaskReport }): JSX.Element {
  return (
    <div class="notice bad">
      <Icon tone="bad" />
      <div>
        <strong>This task could not run.</strong>
        <p class="message">{task.error}</p>
        {task.internal && <p>The fault is in Evenhand, not in your files.</p>}
      </div>
    </div>
  );
}

function glossaryOf(views: readonly View[]): { name: string; value: string }[] {
  const entries = views
    .flatMap((view) => ("columns" in view ? view.columns : []))
    .flatMap(({ title, help }) => (help ? { name: title, value: help } : []));
  return [...new Map(entries.map((entry) => [JSON.stringify(entry), entry])).values()];
}
