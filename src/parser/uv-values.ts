import { isValidName } from "../python/names.ts";
import type { Requirement } from "../python/requirement.ts";
import { isVersion } from "../python/versions.ts";
import { VARIABLE } from "../support/secrets.ts";
import { invalidLine, type LineContext } from "./context.ts";

// pip checks few of the values in a line, while uv refuses the whole of [tool.uv] or of pyproject.toml for one that it
// cannot parse. So each name, version, host and URL passes through here on its way into a setting or a source.

const EVERY_OR_NO_PACKAGE = new Set([":all:", ":none:"]);
const HOST = /^(?<host>(?:https?:\/\/)?[^:/\s]+)(?::(?<port>\d+))?(?:\/[^:]*)?$/;
const WITHOUT_HOST = /^https?:\/\/\//i;
const HIGHEST_PORT = 65535;

/** The words of an option such as `--no-binary a,b` that can name a package. To pip, the others match nothing. */
export function packageNamesIn(option: string, value: string, context: LineContext): string[] {
  const words = value.split(",").filter(Boolean);
  const isUsable = (word: string): boolean => EVERY_OR_NO_PACKAGE.has(word) || isValidName(word);
  for (const word of words.filter((each) => !isUsable(each))) {
    context.warn(
      "option-ignored",
      `"${word}" after --${option} is not a package name, so it is ignored, as pip ignored it`,
      "Write names or :all:, with only commas between them. A marker goes before the options.",
    );
  }
  return words.filter(isUsable);
}

/** The value of `--trusted-host` in a form that uv takes. There is none for an IPv6 address. */
export function trustedHostIn(value: string, context: LineContext): string | undefined {
  const { host, port } = HOST.exec(value)?.groups ?? {};
  if (host && port === undefined) return value;
  if (host && Number(port) <= HIGHEST_PORT) return `${host}:${port}`;
  context.warn(
    "option-ignored",
    `uv cannot read "${value}" as a host, so --trusted-host is left out and uv will check that host's certificate`,
    "Write a host name or an IPv4 address, with or without a port number.",
  );
  return undefined;
}

/** uv and JavaScript parse URLs by the same standard. A URL with a variable is complete only when uv expands it. */
export function refuseMalformedUrl(url: string): void {
  const isMalformed = WITHOUT_HOST.test(url) || (!VARIABLE.test(url) && !URL.canParse(url));
  if (isMalformed) throw invalidLine("the URL has no valid host and port");
}

/** pip compares any text after `===`, and uv only a version. */
export function refuseArbitraryVersion({ clauses }: Requirement): void {
  const clause = clauses.find(({ operator, version }) => operator === "===" && !isVersion(version));
  if (clause) throw invalidLine(`uv cannot read "${clause.version}" as a version`);
}
