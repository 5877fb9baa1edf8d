/** The form's controls. Each is named by its label and described by its hint. */
import type { ComponentChildren, JSX } from "preact";

interface FieldProps<Value> {
  readonly label: string;
  readonly hint?: string;
  readonly value: Value;
  onChange(value: Value): void;
}

interface Wiring {
  readonly id: string;
  readonly "aria-describedby"?: string;
}

function Field(props: {
  label: string;
  hint?: string;
  wide?: boolean;
  children(wiring: Wiring): ComponentChildren;
}): JSX.Element {
  const { label, hint, wide, children } = props;
  const id = `field-${label.toLowerCase().replaceAll(" ", "-")}`;
  return (
    <div class={wide ? "field wide" : "field"}>
      <label for={id}>{label}</label>
      {children({ id, "aria-describedby": hint && `${id}-hint` })}
      {hint && <small id={`${id}-hint`}>{hint}</small>}
    </div>
  );
}

/** `none` names the empty choice. Without it, a value is required. */
export function Select(
  props: FieldProps<string | undefined> & { options: readonly string[]; none?: string },
): JSX.Element {
  const { value, options, none, onChange } = props;
  // A value that is not on offer is still shown, rather than another in its place.
  const all = value && !options.includes(value) ? [value, ...options] : options;
  return (
    <Field label={props.label} hint={props.hint}>
      {(wiring) => (
        <select
          {...wiring}
          required={none === undefined}
          value={value ?? ""}
          onChange={(event) => onChange(event.currentTarget.value || undefined)}
        >
          {(none !== undefined || !value) && (
            <option key="" value="">
              {none ?? "Choose…"}
            </option>
          )}
          {all.map((option) => (
            <option key={option} value={option}>
              {option}
            </option>
          ))}
        </select>
      )}
    </Field>
  );
}

export function Text(props: FieldProps<string | undefined>): JSX.Element {
  return (
    <Field label={props.label} hint={props.hint}>
      {(wiring) => (
        <input
          {...wiring}
          type="text"
          spellcheck={false}
          value={props.value ?? ""}
          onInput={(event) => props.onChange(event.currentTarget.value || undefined)}
        />
      )}
    </Field>
  );
}

/** A list, typed one item to a line. */
export function Lines(props: FieldProps<readonly string[] | undefined>): JSX.Element {
  const lines = props.value ?? [];
  return (
    <Field label={props.label} hint={props.hint} wide>
      {(wiring) => (
        <textarea
          {...wiring}
          rows={Math.min(8, Math.max(2, lines.length))}
          spellcheck={false}
          value={lines.join("\n")}
          onInput={(event) => props.onChange(event.currentTarget.value.split("\n"))}
        />
      )}
    </Field>
  );
}

export function Checkboxes(
  props: FieldProps<readonly string[]> & { options: readonly string[] },
): JSX.Element {
  const { label, value, options, onChange } = props;
  const toggle = (option: string): void =>
    onChange(value.includes(option) ? value.filter((one) => one !== option) : [...value, option]);
  return (
    <fieldset class="field wide">
      <legend>{label}</legend>
      <div class="choices">
        {[...new Set([...options, ...value])].map((option) => (
          <label class="choice" key={option}>
            <input
              type="checkbox"
              checked={value.includes(option)}
              onChange={() => toggle(option)}
            />
            {option}
          </label>
        ))}
      </div>
    </fieldset>
  );
}
