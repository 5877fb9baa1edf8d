import type { JSX } from "preact";
import { useContext, useState } from "preact/hooks";
import type { SliderView } from "../../contract/views";
import { sliderTable } from "../chart-table";
import type { Limits } from "../outline";
import { Surface } from "./surface";
import { Table } from "./table";

export function Slider({ view, limits }: { view: SliderView; limits: Limits }): JSX.Element {
  const { live } = useContext(Surface);
  const [moved, setMoved] = useState<number>();
  if (!live) return <Table view={sliderTable(view)} limits={limits} />;
  const last = view.stops.length - 1;
  const position = Math.min(moved ?? view.start, last);
  const { label, summary, rows } = view.stops[position];
  const { title, caption, columns } = view;
  return (
    <Table view={{ type: "table", title, caption, columns, rows }} limits={limits}>
      <div class="slider">
        <input
          type="range"
          min={0}
          max={last}
          value={position}
          aria-label={`${view.label}: ${title}`}
          aria-valuetext={label}
          onInput={(event) => setMoved(event.currentTarget.valueAsNumber)}
        />
        <p>
          <strong>
            {view.label} {label}
            {summary && ":"}
          </strong>{" "}
          {summary}{" "}
          {position !== view.start && (
            <button type="button" class="link" onClick={() => setMoved(undefined)}>
              Back to the one in use
            </button>
          )}
        </p>
      </div>
    </Table>
  );
}
