import type { JSX } from "preact";
import type { FindingView, View } from "../../contract/views";
import { isMarked, TONES } from "../cells";
import { Chart } from "../charts/chart";
import type { Limits } from "../outline";
import { Icon } from "./marks";
import { ShowRows } from "./show-rows";
import { Slider } from "./slider";
import { Table } from "./table";

/** Keyed by title, so that a view keeps its focus and state when others arrive before it. */
export function Views({ views, limits }: { views: readonly View[]; limits: Limits }): JSX.Element {
  const seen = new Map<string, number>();
  return (
    <>
      {views.map((view) => {
        const name = view.type === "finding" ? view.type : `${view.type} ${view.title}`;
        seen.set(name, (seen.get(name) ?? 0) + 1);
        const key = `${seen.get(name)} ${name}`;
        if (view.type === "finding") return <Finding key={key} view={view} />;
        if (view.type === "table") return <Table key={key} view={view} limits={limits} />;
        if (view.type === "slider") return <Slider key={key} view={view} limits={limits} />;
        return <Chart key={key} view={view} limits={limits} />;
      })}
    </>
  );
}

export function Finding(props: { view: FindingView; headline?: boolean }): JSX.Element {
  const { text, detail, tone, focus } = props.view;
  const rows = (
    <ShowRows focus={focus} title={text}>
      Show rows
    </ShowRows>
  );
  return (
    <div class={props.headline ? "finding headline" : "finding"}>
      <Icon tone={tone} label={isMarked(tone) ? TONES[tone].meaning : undefined} />
      <p>
        <strong>{text}</strong>{" "}
        {detail ? (
          <span class="detail">
            {detail} {rows}
          </span>
        ) : (
          rows
        )}
      </p>
    </div>
  );
}
