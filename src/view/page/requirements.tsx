import type { JSX } from "preact";
import { useContext } from "preact/hooks";
import type { Location } from "../../contract/plan";
import type { Report, RequirementResult, TaskReport } from "../../contract/report";
import { evidenceLine, evidenceOf, otherChecks, placeOf, standingOf } from "../verdicts";
import { Badge, Icon } from "./marks";
import { Surface } from "./surface";

interface Props {
  readonly report: Report;
  readonly task: TaskReport;
}

export function Requirements({ report, task }: Props): JSX.Element {
  return (
    <ul class="requirements">
      {task.requirements.map((requirement) => (
        <Requirement report={report} task={task} requirement={requirement} />
      ))}
    </ul>
  );
}

function Requirement(props: Props & { requirement: RequirementResult }): JSX.Element {
  const { report, task, requirement } = props;
  const { level, text, verdict, reason, location } = requirement;
  const { subject, value, interval } = evidenceOf(report, task, requirement);
  const others = otherChecks(requirement);
  return (
    <li class="requirement">
      <div>
        <Badge {...standingOf(verdict, level)} />
      </div>
      <div>
        <p class="rule">
          <code>
            <span class="level">{level}</span> {text}
          </code>{" "}
          {location && <Place location={location} />}
        </p>
        <p>{reason}</p>
        {level === "warn" && verdict !== "pass" && (
          <p class="aside">A warn rule changes no verdict.</p>
        )}
        {others.length > 0 && (
          <ul class="checks" aria-label="Other groupings">
            {others.map((check) => {
              const { label, tone } = standingOf(check.verdict, level);
              return (
                <li title={check.reason}>
                  <Icon tone={tone} />
                  {label}: {evidenceLine(evidenceOf(report, task, requirement, check))}
                </li>
              );
            })}
          </ul>
        )}
      </div>
      {task.error === undefined && (
        <p class="evidence">
          <strong>{value}</strong> {interval && <span class="aside">{interval}</span>}{" "}
          <span class="aside">{subject}</span>
        </p>
      )}
    </li>
  );
}

function Place({ location }: { location: Location }): JSX.Element {
  const { open } = useContext(Surface);
  const place = placeOf(location);
  if (!open) return <span class="place">{place}</span>;
  return (
    <button
      type="button"
      class="link place"
      aria-label={`Open ${place}`}
      onClick={() => open(location)}
    >
      {place}
    </button>
  );
}
