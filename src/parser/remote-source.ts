import { isFromEnvironment, LOGIN_REMOVED, netrcAdvice, splitLogin, VARIABLE } from "../support/secrets.ts";
import { percentDecode, trimEndOf } from "../support/text.ts";
import { invalidLine, type LineContext, LineProblem } from "./context.ts";
import { archiveName, type Located } from "./local-source.ts";
import { refuseEmbeddedSecret, refuseVariable } from "./settings.ts";
import { refuseMalformedUrl } from "./uv-values.ts";

const HTTPS_HOSTS = new Set(["github.com", "gitlab.com", "bitbucket.org"]);
export const SCP_FORM = /^(?:git\+)?(git@[\w.-]+):(?!\/\/)/;

export function locateRemote(url: string, subdirectory: string | undefined, context: LineContext): Located {
  for (const part of [splitLogin(url).url, subdirectory ?? ""]) refuseEmbeddedSecret(part);
  if (/^git[+:@]/i.test(url)) return locateGit(url, subdirectory, context);
  if (/^https?:\/\//i.test(url)) return locateArchive(url, subdirectory, context);
  throw new LineProblem(
    "unsupported-source",
    `uv cannot install from ${url.slice(0, url.search(/[+:]/))} URLs, so the line is not converted`,
    "Change the line to name a release on an index, a git mirror or a local checkout, then run req2uv again.",
  );
}

function locateArchive(written: string, subdirectory: string | undefined, context: LineContext): Located {
  const { url: bare, login } = splitLogin(written);
  refuseVariable(bare);
  refuseMalformedUrl(bare);
  // uv needs the file extension that GitHub's older download links lack.
  const url = bare.replace(
    /^(https?:\/\/github\.com\/[^/]+\/[^/]+)\/(tar|zip)ball\/(.+)$/,
    (_, repository: string, kind: string, ref: string) =>
      `${repository}/archive/${ref}.${kind === "tar" ? "tar.gz" : "zip"}`,
  );
  const segments = (url.split("?")[0] ?? url).split("/");
  const named = archiveName(percentDecode(segments.at(-1) ?? ""));
  const repository = segments.slice(0, Math.max(segments.indexOf("archive", 4), 0)).findLast((part) => part !== "-");
  if (login) context.warn("credentials", LOGIN_REMOVED, netrcAdvice(url));
  return {
    source: { kind: "archive", url, subdirectory },
    name: named.certain ? named.name : (repository ?? named.name),
    certain: named.certain,
    credential: login && { url, login },
  };
}

function locateGit(written: string, subdirectory: string | undefined, context: LineContext): Located {
  const withScheme = written
    .replace(SCP_FORM, "ssh://$1/")
    .replace(/^git\+/i, "")
    .replace(/^(ssh:\/\/[^/:]+):(?!\d+\/)\/?(?=[^@/]*\/)/, "$1/");
  const { url: bare, login } = splitLogin(withScheme);
  const pathStart = bare.indexOf("/", bare.indexOf("://") + 3);
  if (pathStart < 0 || !/^(https?|ssh|git|file):\/\/(?!-)/i.test(bare)) throw invalidLine("this is not a git URL");
  refuseMalformedUrl(bare);
  const at = bare.lastIndexOf("@");
  const ref = at > pathStart ? percentDecode(bare.slice(at + 1)) : undefined;
  if (ref === "" || ref?.startsWith("-")) throw invalidLine('expected a branch, tag or commit after "@"');
  const url = withTransport(ref ? bare.slice(0, at) : bare, context);
  const name = percentDecode(
    trimEndOf(subdirectory ?? url, "/")
      .split("/")
      .at(-1) ?? "",
  ).replace(/\.git$/, "");
  const loginStays = login && isFromEnvironment(login);
  if (login && !loginStays) {
    context.warn(
      "credentials",
      LOGIN_REMOVED,
      "Store it with a git credential helper (see `git help credentials`), or use SSH.",
    );
  }
  const credential = login && { url, login };
  if (!loginStays && !VARIABLE.test(bare)) {
    return { source: { kind: "git", url, ref, subdirectory }, name, certain: false, credential };
  }
  const inline = `git+${loginStays ? withScheme : bare}${subdirectory ? `#subdirectory=${subdirectory}` : ""}`;
  return { source: { kind: "inline", url: inline }, name, certain: false, credential };
}

function withTransport(url: string, context: LineContext): string {
  const [, scheme, host = "", path] = /^(ssh|git):\/\/(?:[^@/]*@)?([^/]+)(\/.*)$/.exec(url) ?? [];
  if (!scheme || (scheme === "ssh" && context.keepSsh)) return url;
  if (scheme === "git") {
    context.warn(
      "git-transport",
      "uv does not support git:// URLs, so the URL is changed to HTTPS",
      `Check that ${host} serves HTTPS.`,
    );
  } else if (HTTPS_HOSTS.has(host.toLowerCase())) {
    context.warn(
      "git-transport",
      "the git URL is changed from SSH to HTTPS, which needs no key",
      "If the repository is private, convert with --keep-ssh instead.",
    );
  } else {
    context.warn(
      "git-transport",
      `the git URL still uses SSH, because ${host} may not serve HTTPS`,
      "Make sure that everyone who runs `uv sync`, CI included, has a key for that host.",
    );
    return url;
  }
  return `https://${host}${path}`;
}
