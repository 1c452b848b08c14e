import { homedir } from "node:os";
import path from "node:path";
import { indexVariable } from "../../generator/lists/indexes.ts";
import { allEntries } from "../../generator/lists/items.ts";
import type { Plan } from "../../generator/plan.ts";
import type { Credential } from "../../parser/statements.ts";
import type { Diagnostic } from "../../support/diagnostics.ts";
import { readHint } from "../../support/files.ts";
import { hostOf, type Login, VARIABLE } from "../../support/secrets.ts";
import { percentDecode } from "../../support/text.ts";
import type { Scratch } from "./scratch.ts";

function expand(text: string): string {
  return percentDecode(text.replace(new RegExp(VARIABLE, "g"), (whole, name: string) => process.env[name] || whole));
}

function loginsOf(plan: Plan): (Credential & { index?: string })[] {
  const ofIndexes = plan.indexes.flatMap(({ url, login, name }) => (login ? [{ url, login, index: name }] : []));
  const expanded = ({ username, password }: Login): Login => ({
    username: expand(username),
    password: password && expand(password),
  });
  return [...ofIndexes, ...plan.credentials]
    .map((credential) => ({ ...credential, login: expanded(credential.login) }))
    .filter(({ login }) => !VARIABLE.test(`${login.username}${login.password}`));
}

/** The environment that hands the inputs' logins, and any `more`, to uv, pip and git. They appear on no command line. */
export function credentialVariables(
  plan: Plan,
  scratch: Scratch,
  more: readonly Credential[] = [],
): Record<string, string> {
  const variables: Record<string, string> = {};
  const netrc: string[] = [];
  let gitSettings = Number(process.env.GIT_CONFIG_COUNT ?? 0);
  const quoted = (text: string): string => (/^[^\s"\\]+$/.test(text) ? text : JSON.stringify(text));
  const logins: ReturnType<typeof loginsOf> = [...loginsOf(plan), ...more];
  for (const { url, login, index } of logins) {
    const { username, password = "" } = login;
    if (index) {
      if (process.env[indexVariable(index, "PASSWORD")]) continue;
      variables[indexVariable(index, "USERNAME")] = username;
      variables[indexVariable(index, "PASSWORD")] = password;
    } else if (/^https?:/.test(url)) {
      netrc.push(`machine ${hostOf(url)} login ${quoted(username)} password ${quoted(password)}`);
      variables[`GIT_CONFIG_KEY_${gitSettings}`] = `http.${url}.extraHeader`;
      variables[`GIT_CONFIG_VALUE_${gitSettings}`] =
        `Authorization: Basic ${Buffer.from(`${username}:${password}`).toString("base64")}`;
      variables.GIT_CONFIG_COUNT = String(++gitSettings);
    }
  }
  if (netrc.length === 0) return variables;
  const usersOwn = process.env.NETRC ?? path.join(homedir(), ".netrc");
  const ownText = readHint(path.parse(path.resolve(usersOwn)).root, usersOwn) ?? "";
  return {
    ...variables,
    NETRC: scratch.write(scratch.newName("netrc"), `${ownText}\n${[...new Set(netrc)].join("\n")}\n`),
  };
}

/** The passwords and tokens of the inputs, as they would appear in a URL or a message. */
export function secretsOf(plan: Plan): string[] {
  const secrets = loginsOf(plan).map(({ login }) =>
    login.password && login.password !== "x-oauth-basic" ? login.password : login.username,
  );
  const inlineUrls = allEntries(plan.lists).flatMap(({ source }) => (source?.kind === "inline" ? [source.url] : []));
  const names = inlineUrls.flatMap((url) => [...url.matchAll(new RegExp(VARIABLE, "g"))].map(([, name = ""]) => name));
  const fromEnvironment = names
    .filter((name) => /TOKEN|SECRET|PASS|KEY|PAT$/.test(name))
    .map((name) => process.env[name] ?? "");
  return [
    ...new Set(
      [...secrets, ...fromEnvironment].filter(Boolean).flatMap((secret) => [secret, encodeURIComponent(secret)]),
    ),
  ];
}

// Anything shorter also stands in ordinary words.
const SHORTEST_MASKED = 4;

export function withoutSecretsIn(found: Diagnostic, plan: Plan): Diagnostic {
  const masked = (text: string | undefined): string | undefined => text && withoutSecrets(text, plan);
  return {
    ...found,
    message: withoutSecrets(found.message, plan),
    hint: masked(found.hint),
    output: masked(found.output),
  };
}

export function withoutSecrets(text: string, plan: Plan): string {
  return secretsOf(plan)
    .flatMap(formsToMask)
    .reduce((masked, form) => masked.replaceAll(form, "****"), text);
}

/** A text that was shortened may end in the start of a secret: "hunter2" is also masked as "hunte…". The longest come first. */
function formsToMask(secret: string): string[] {
  const forms = secret.length >= SHORTEST_MASKED ? [secret] : [];
  for (let length = secret.length - 1; length >= SHORTEST_MASKED; length--) forms.push(`${secret.slice(0, length)}…`);
  return forms;
}
