import { decode } from "./decode.ts";

export interface Login {
  username: string;
  password?: string;
}

export const VARIABLE = /\$\{([A-Z0-9_]+)\}/;
const ONLY_VARIABLE = /^\$\{[A-Z0-9_]+\}$/;
const SECRET_PARAMETER =
  /([?&](?:[\w-]{0,32}(?:token|secret|password|signature|credential|api[-_]?key)|sig|key|auth)=)(?!\$\{)[^&#\s"']+/gi;

/** Separates the login from a URL. The user name of an SSH URL is no secret, and stays. */
export function splitLogin(url: string): { url: string; login?: Login } {
  const start = url.indexOf("://") + 3;
  const end = start < 3 ? -1 : endOfLogin(url, start);
  if (end < 0) return { url };
  const [username = "", ...rest] = url.slice(start, end).split(":");
  const password = rest.length > 0 ? rest.join(":") : undefined;
  const isSsh = url.slice(0, start).toLowerCase().endsWith("ssh://");
  if (isSsh && password === undefined) return { url };
  return {
    url: url.slice(0, start) + (isSsh ? `${username}@` : "") + url.slice(end + 1),
    login: { username, password },
  };
}

function endOfLogin(url: string, start: number): number {
  const slash = url.indexOf("/", start);
  const authority = url.slice(start, slash < 0 ? undefined : slash);
  if (authority.includes("@")) return start + authority.lastIndexOf("@");
  // What follows the colon is no port, so it is a password with an unescaped slash.
  const afterColon = authority.startsWith("[") ? undefined : authority.split(":")[1];
  return afterColon && !/^(\d+|\$\{\w+\})$/.test(afterColon) ? url.indexOf("@", start) : -1;
}

/** Whether the secret half of a login is only a `${VARIABLE}`, which is safe to show. */
export function isFromEnvironment({ username, password }: Login): boolean {
  const placeholder = password === "" || password === "x-oauth-basic";
  return ONLY_VARIABLE.test(placeholder ? username : (password ?? username));
}

/** Hides the logins and token parameters of all URLs in a text. */
export function maskSecrets(text: string): string {
  if (!text.includes("://")) return text;
  const pieces = text.split(/(\s+|(?<=:\/\/))/);
  const masked = pieces.map((piece, index) => {
    const before = pieces[index - 2];
    if (index % 2 === 1 || pieces[index - 1] !== "" || before === undefined) return piece;
    const scheme = before.slice(-6);
    const { url, login } = splitLogin(scheme + piece);
    if (!login || isFromEnvironment(login)) return piece;
    return `****@${url.slice(scheme.length)}`;
  });
  return masked.join("").replace(SECRET_PARAMETER, "$1****");
}

export function hostOf(url: string): string {
  return url.split(/[/:]/)[3] ?? "";
}

export const LOGIN_REMOVED = "the login is removed from the URL, so that it does not end up in pyproject.toml";

export function netrcAdvice(url: string): string {
  return `Add "machine ${hostOf(url)} login <user> password <password>" to ~/.netrc.`;
}

// $NAME, ${NAME:-default}, $(NAME), ${{ secrets.NAME }}, {{ name }} and %NAME%
const PLACEHOLDER = /\$?\{\{[^{}]*\}\}|\$\{[^{}]*\}|\$\(\w+\)|\$\w+|%[A-Z_]{3,}%/g;
// https://ann@host names a user. A token in that place is longer.
const USER_NAME_ALONE = /:\/\/[\w.-]{1,15}@/g;
// A line that sets a variable: `export DB_PASSWORD=hunter2`, `ENV API_KEY=abc`, or `API_TOKEN: "abc"`
const SECRET_SETTING =
  /^\s*(- |export |set |ENV |ARG )?\w*(PASSWORD|PASSWD|SECRET|TOKEN|(API|SECRET|ACCESS)_KEY)(=|: )["']?[^\s"'=$`<]/;

/** Whether a URL in a line of any file has a password or token in clear text, and not a variable in its place. */
export function hasSecretInUrl(line: string): boolean {
  if (!line.includes("://")) return false;
  const plain = withPlainVariables(line).replace(USER_NAME_ALONE, "://");
  return maskSecrets(plain) !== plain;
}

/** For a file that is copied or printed whole. Here a variable that is set to a password counts too. */
export function firstLineWithSecret(bytes: Buffer): number | undefined {
  const lines = (decode(bytes)?.text ?? bytes.toString("latin1")).split(/\r\n?|\n/);
  const hasSecret = (line: string): boolean => hasSecretInUrl(line) || SECRET_SETTING.test(withPlainVariables(line));
  return lines.findIndex(hasSecret) + 1 || undefined;
}

function withPlainVariables(line: string): string {
  return line.replace(PLACEHOLDER, () => "${VARIABLE}");
}
