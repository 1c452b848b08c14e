import type { Repository } from "../../repository/repository.ts";
import type { Diagnostic, Place } from "../../support/diagnostics.ts";
import { diagnostic } from "../../support/diagnostics.ts";
import { lineNumber } from "../../support/text-edits.ts";
import { gitHides } from "./ignored-files.ts";

/** A host that builds a project without being told which file to read. */
export interface Host {
  /** Without one, the text that shows it is its name. */
  name?: string;
  /** The file that shows it is used, and where a name is not enough, the text in it. */
  sign: RegExp;
  text?: RegExp;
  /** `lock`: it installs from uv.lock. `name`: it looks for requirements.txt by that name. */
  reads: "lock" | "name";
  /** What the new files break, as the words after the name. It leaves out what --finish has said already. */
  trouble?(repository: Repository, isFinished: boolean): string | undefined;
}

const HOST_IN_README =
  /\b(onrender\.com|render\.com|(?<=(on|to) )Render|railway\.(app|com)|(?<=(on|to) )Railway|streamlit\.app|share\.streamlit\.io|Streamlit (Community )?Cloud|PythonAnywhere|Netlify|Replit|Koyeb|App Engine|Cloud Functions|Elastic Beanstalk|azurewebsites\.net|Azure (App Service|Functions)|App Platform|Hugging ?Face Spaces?|Cloudflare Pages|Astronomer)\b/i;

export const HOSTS: readonly Host[] = [
  {
    name: "Heroku",
    sign: /^Procfile$/,
    reads: "lock",
    trouble: herokuTrouble,
  },
  {
    name: "Vercel",
    sign: /^(vercel|now)\.json$/,
    reads: "lock",
    trouble: (repository) =>
      repository.namesIn("").includes("requirements.txt")
        ? "will now install from uv.lock, and ignore requirements.txt"
        : undefined,
  },
  { name: "Cloud Foundry", sign: /^manifest\.ya?ml$/, text: /^applications:/m, reads: "name" },
  { name: "App Engine", sign: /^app\.ya?ml$/, text: /^runtime: *["']?python/m, reads: "name" },
  { name: "Elastic Beanstalk", sign: /^\.(ebextensions|elasticbeanstalk|platform)\/|^\.ebignore$/, reads: "name" },
  { name: "Azure Functions", sign: /^host\.json$/, reads: "name" },
  { name: "Azure App Service", sign: /^\.github\/workflows\//, text: /azure\/webapps-deploy/i, reads: "name" },
  { name: "AWS SAM", sign: /^template\.ya?ml$/, text: /AWS::Serverless/, reads: "name" },
  { name: "Chalice", sign: /^\.chalice\//, reads: "name" },
  { name: "Serverless Framework", sign: /^serverless\.ya?ml$/, text: /python/, reads: "name" },
  { name: "Hugging Face Spaces", sign: /^README\.md$/, text: /^sdk: *(gradio|streamlit)/m, reads: "name" },
  { name: "CircleCI's Python orb", sign: /^\.circleci\//, text: /python\/(install-packages|test)\b/, reads: "name" },
  {
    name: "Travis's default install step",
    sign: /^\.travis\.yml$/,
    text: /^language: *python(?<!^install:[\s\S]*)(?![\s\S]*^install:)/m,
    reads: "name",
  },
  { name: "Netlify", sign: /^netlify\.toml$/, reads: "name" },
  { name: "Astronomer", sign: /^\.astro\/config\.yaml$/, reads: "name" },
  { name: "Google Cloud", sign: /^\.gcloudignore$/, reads: "name" },
  {
    name: "Google Cloud Functions",
    sign: /^(main\.py|requirements\.txt|README\.\w+|Makefile|[^/]*\.(sh|ya?ml|tf)|\.github\/workflows\/.*)$/,
    text: /functions[_-]framework|gcloud (beta )?(functions deploy|run deploy.*--source)|deploy-cloud-functions|google_cloudfunctions/,
    reads: "name",
  },
  { name: "Elastic Beanstalk", sign: /^\.github\/workflows\//, text: /beanstalk-deploy|\beb deploy/, reads: "name" },
  { name: "Azure Developer CLI", sign: /^azure\.ya?ml$/, text: /language: *py/, reads: "name" },
  { name: "Firebase", sign: /^firebase\.json$/, text: /"functions"/, reads: "name" },
  { name: "Fly.io's buildpack", sign: /^fly\.toml$/, text: /^\s*builder *=/m, reads: "name" },
  { name: "Pulumi", sign: /^Pulumi\.ya?ml$/, text: /python/, reads: "name" },
  { name: "ComfyUI", sign: /^__init__\.py$/, text: /NODE_CLASS_MAPPINGS|comfy_entrypoint/, reads: "name" },
  { name: "Zappa", sign: /^zappa_settings\./, reads: "name" },
  { name: "Render", sign: /^render\.ya?ml$/, text: /^(?![\s\S]*buildCommand)[\s\S]*?: *python/, reads: "name" },
  { name: "Source-to-Image", sign: /^\.s2i\//, reads: "name" },
  { sign: /^README\.\w+$/i, text: HOST_IN_README, reads: "name" },
  { name: "Binder", sign: /^(README\.\w+|postBuild)$/, text: /mybinder\.org|^#!/m, reads: "name" },
];

/** The hosts that these files show for a folder, such as `api/`, each with the place that shows it. */
export function hostsIn(
  repository: Repository,
  files: readonly string[],
  folder = "",
): { host: Host; place: Required<Place> }[] {
  return HOSTS.flatMap((host) => {
    const places = files
      .filter((file) => file.startsWith(folder) && host.sign.test(file.slice(folder.length)))
      .flatMap((file) => {
        const text = host.text ? (repository.textOf(file) ?? "") : "";
        const found = (host.text ?? /^/).exec(text);
        const place = { file, line: lineNumber(text, found?.index ?? 0) };
        return found ? [{ host: { ...host, name: host.name ?? found[0] }, place }] : [];
      });
    return places.slice(0, 1);
  });
}

/** Heroku removes the files in .slugignore before it builds, and so goes on using pip. */
export function hidesLockFromHeroku(repository: Repository): boolean {
  if (!repository.namesIn("").includes(".slugignore")) return false;
  const rules = repository.textOf(".slugignore") ?? "";
  return gitHides(rules.split(/\r?\n/), "uv.lock");
}

function herokuTrouble(repository: Repository, isFinished: boolean): string | undefined {
  const has = (file: string): boolean => repository.namesIn("").includes(file);
  if (hidesLockFromHeroku(repository)) return undefined;
  if (isFinished && has("requirements.txt")) return undefined;
  const refused = ["requirements.txt", "runtime.txt"].filter(has);
  const faults = [
    ...(refused.length > 0 ? [`together with ${refused.join(" or ")}`] : []),
    ...(has(".python-version") ? [] : ["without a .python-version"]),
  ];
  return faults.length > 0 ? `refuses to build a project that has uv.lock ${faults.join(", or ")}` : undefined;
}

/** One warning for each host. */
export function hostWarnings(repository: Repository, isFinished: boolean): Diagnostic[] {
  const files = repository.namesIn("");
  return hostsIn(repository, files).flatMap(({ host, place }) => {
    const trouble = host.trouble?.(repository, isFinished);
    const hint = isFinished
      ? `If you deploy to ${host.name}, delete the old file yourself or add the missing one before the next deploy.`
      : `If you deploy to ${host.name}, run \`req2uv --finish\` before the next deploy. It deletes the old files, or says what still needs them.`;
    return trouble ? [diagnostic("host-breaks", `${host.name} ${trouble}`, { place, hint })] : [];
  });
}
