import type { ComponentChildren, JSX } from "preact";
import type { Report } from "../../contract/report";
import { capitalized, plural } from "../../contract/words";
import { subjectOf, taskTitle, withCompanionsFolded } from "../outline";
import { readingNotes, summaryOf } from "../verdicts";
import { Badge, Icon } from "./marks";
import { Jump, Pairs, Part } from "./part";
import { TaskName } from "./show-rows";
import { isSeveral, Task } from "./task";
import { HasModel } from "./try-edits";

export function Masthead(props: { report?: Report; children?: ComponentChildren }): JSX.Element {
  const { report, children } = props;
  return (
    <header class="masthead">
      <div>
        <h1 tabIndex={-1}>Fairness report</h1>
        {report && <p class="subject">{subjectOf(report)}</p>}
      </div>
      {children}
    </header>
  );
}

interface BodyProps {
  readonly report: Report;
  readonly individual: boolean;
  /** A report that is still running, or was cancelled, shows no overall verdict. */
  readonly unfinished?: boolean;
  /** Shown just below the first headline. */
  readonly children?: ComponentChildren;
}

export function ReportBody(props: BodyProps): JSX.Element {
  const { individual, unfinished = false, children } = props;
  const report = withCompanionsFolded(props.report);
  const notes = readingNotes(report);
  return (
    <>
      <Summary report={report} unfinished={unfinished} />
      {report.tasks.map((task, index) => (
        <TaskName.Provider key={task.name} value={task.name}>
          <HasModel.Provider
            value={report.plan.tasks.some(
              ({ name, model }) => name === task.name && model !== undefined,
            )}
          >
            <Task
              id={`task-${index}`}
              report={report}
              task={task}
              individual={individual}
              unfinished={unfinished}
            >
              {index === 0 && children}
            </Task>
          </HasModel.Provider>
        </TaskName.Provider>
      ))}
      {report.inputs.length > 0 && (
        <Part title="Inputs and their SHA-256" level={2} class="small inputs">
          <Pairs pairs={report.inputs.map(({ path, sha256 }) => ({ name: path, value: sha256 }))} />
        </Part>
      )}
      {notes.length > 0 && (
        <Part title="Reading this report" level={2} class="small">
          <p class="reading">{notes.join(" ")}</p>
        </Part>
      )}
      <p class="colophon">Made with Evenhand {report.tool.version}</p>
    </>
  );
}

function Summary({ report, unfinished }: { report: Report; unfinished: boolean }): JSX.Element {
  const { tasks } = report;
  const { text, ...standing } = unfinished
    ? ({ label: "Partial", tone: "neutral", text: "results so far" } as const)
    : summaryOf(tasks);
  const judged = tasks.findIndex(({ requirements }) => requirements.length > 0);
  const warned = tasks.findIndex(({ warnings }) => warnings.length > 0);
  const warnings = tasks.reduce((sum, task) => sum + task.warnings.length, 0);
  const words = capitalized(text);
  return (
    <section class="summary" aria-label="Verdict">
      <p>
        <Badge {...standing} />{" "}
        {judged >= 0 && !isSeveral(report) ? (
          <Jump to={`task-${judged}-requirements`}>{words}</Jump>
        ) : (
          <span>{words}</span>
        )}{" "}
        {warnings > 0 && (
          <Jump to={`task-${warned}-warnings`}>
            <Icon tone="warning" />
            {plural(warnings, "warning")}
          </Jump>
        )}
      </p>
      {isSeveral(report) && (
        <ul aria-label="Tasks">
          {tasks.map((task, index) => {
            const { label, tone } = summaryOf([task]);
            return (
              <li key={task.name}>
                {!unfinished && <Icon tone={tone} />}
                <Jump to={`task-${index}`}>{taskTitle(task)}</Jump>
                {!unfinished && <span class="quiet">: {label.toLowerCase()}</span>}
              </li>
            );
          })}
        </ul>
      )}
    </section>
  );
}
