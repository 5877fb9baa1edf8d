/** From the user's setting and stored secrets to the variables that the engine reads. */
import * as z from "zod";
import { InputError } from "../../contract/errors";
import { connectionVariable } from "../../contract/warehouse";
import { quoted } from "../../contract/words";

const COMMAND = '"Evenhand: Set a Trino password or token"';

const Connection = z.strictObject({ url: z.string().min(1), user: z.string().optional() });

/** A secret is for the address that the connection had when it was given. */
const Secret = z.object({ kind: z.enum(["PASSWORD", "TOKEN"]), text: z.string(), url: z.string() });
export type Secret = z.infer<typeof Secret>;

export function secretKey(connection: string): string {
  return `trino:${connection}`;
}

export function connectionNames(setting: unknown): string[] {
  return Object.keys(z.record(z.string(), z.unknown()).safeParse(setting).data ?? {});
}

/** `name` is one of `connectionNames`. The error quotes nothing of the entry, which may hold a secret. */
export function connectionIn(setting: unknown, name: string): z.infer<typeof Connection> {
  const { data } = Connection.safeParse((setting as Record<string, unknown>)[name]);
  if (data) return data;
  throw new InputError(
    `In the user setting evenhand.trinoConnections, ${quoted(name)} must have a "url", may have a "user", ` +
      `and takes nothing else. For a secret, run ${COMMAND}.`,
  );
}

/**
 * A connection in the setting replaces all four of its variables, so that a secret from the
 * environment never goes to the setting's address. Any other is left to the environment.
 */
export async function connectionVariables(
  wanted: string,
  setting: unknown,
  stored: (key: string) => PromiseLike<string | undefined>,
): Promise<Record<string, string>> {
  const name = connectionNames(setting).find(
    (each) => connectionVariable(each, "URL") === connectionVariable(wanted, "URL"),
  );
  if (name === undefined) return {};
  const { url, user = "" } = connectionIn(setting, name);
  const secret = parseSecret(await stored(secretKey(name)));
  if (secret && secret.url !== url) {
    throw new InputError(
      `The address of the Trino connection ${quoted(name)} has changed since its secret was set, so nothing was sent. ` +
        `Run ${COMMAND} to give it again, or to forget it.`,
    );
  }
  const parts = { URL: url, USER: user, PASSWORD: "", TOKEN: "" };
  if (secret) parts[secret.kind] = secret.text;
  return Object.fromEntries(
    (["URL", "USER", "PASSWORD", "TOKEN"] as const).map((part) => [
      connectionVariable(wanted, part),
      parts[part],
    ]),
  );
}

/** A parser's error would quote the text, so none may escape. */
function parseSecret(text: string | undefined): Secret | undefined {
  try {
    return Secret.parse(JSON.parse(text ?? ""));
  } catch {
    return undefined;
  }
}
