/** Where a warehouse is, and who asks. A spec gives only the connection's name. */
import { InputError } from "../../contract/errors";
import { connectionVariable } from "../../contract/warehouse";
import { quoted } from "../../contract/words";

export interface Connection {
  readonly name: string;
  readonly url: URL;
  readonly headers: Readonly<Record<string, string>>;
  /** Texts that must reach no report or log. */
  readonly secrets: readonly string[];
}

const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;

export function readConnection(name: string, environment = process.env): Connection {
  const [address, user, password, token] = (["URL", "USER", "PASSWORD", "TOKEN"] as const).map(
    (part) => environment[connectionVariable(name, part)] || undefined,
  );
  const refuse = (problem: string): InputError =>
    new InputError(`The Trino connection ${quoted(name)} ${problem}`);
  const where = (part: "URL" | "USER"): string =>
    `in the variable ${connectionVariable(name, part)}, or in the editor's user setting evenhand.trinoConnections`;
  if (address === undefined) throw refuse(`has no address. Give it ${where("URL")}.`);
  const url = URL.canParse(address) ? new URL(address) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password) {
    throw refuse(
      `needs an address like https://HOST:PORT, with no user. Correct it ${where("URL")}.`,
    );
  }
  if (user === undefined && token === undefined) {
    throw refuse(`has no user. Give one ${where("USER")}.`);
  }
  if (/[^ -~]/.test(`${user ?? ""}${token ?? ""}`)) {
    throw refuse("has a user or token that HTTP cannot carry. Look for a line break or an accent.");
  }
  if (
    (password ?? token) !== undefined &&
    url.protocol === "http:" &&
    !LOOPBACK.test(url.hostname)
  ) {
    throw refuse("would send its secret unencrypted. Use an https address.");
  }
  const basic = password && Buffer.from(`${user}:${password}`).toString("base64");
  const authorization = token ? `Bearer ${token}` : basic && `Basic ${basic}`;
  return {
    name,
    url,
    headers: {
      "X-Trino-Source": "evenhand",
      ...(user && { "X-Trino-User": user }),
      ...(authorization && { Authorization: authorization }),
    },
    secrets: [token, basic, password, url.host, url.hostname].flatMap((text) => text ?? []),
  };
}

/** A server's own message may quote our secrets, or name its machines. */
export function withoutSecrets(message: string, { secrets }: Connection): string {
  return secrets
    .reduce((text, secret) => text.replaceAll(secret, "…"), message)
    .replace(/\b(jdbc:)?[a-z][a-z\d+]*:\/\/\S+|\b\d{1,3}(\.\d{1,3}){3}(:\d+)?/gi, "…");
}
