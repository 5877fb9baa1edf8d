import { InputError, messageOf } from "./errors";

/** `JSON.parse`, with an error that names the file and, where it can be told, the line. */
export function parseJson(text: string, file: string, advice: string): unknown {
  const json = text.replace(/^\uFEFF/, "");
  try {
    return JSON.parse(json);
  } catch (error) {
    const message = messageOf(error);
    const offset = offsetOf(message, json);
    const line = offset === undefined ? "" : ` at line ${json.slice(0, offset).split("\n").length}`;
    const cause = message.replace(/( in JSON)? at position.*|, (\.{3})?".*/s, "");
    throw new InputError(`${file} is not valid JSON${line}: ${cause}. ${advice}`);
  }
}

/** V8 gives a position, or else the unexpected character with up to ten on either side. */
function offsetOf(message: string, json: string): number | undefined {
  const quoting = /^Unexpected token '(.+?)', (\.{3})?"(.*)"(\.{3})? is not valid JSON$/s;
  const [, token, cutBefore, excerpt] = quoting.exec(message) ?? [];
  if (cutBefore) return json.indexOf(excerpt) + 10;
  if (token) return json.indexOf(token);
  const position = / at position (\d+)/.exec(message)?.[1];
  return position === undefined ? undefined : Number(position);
}
