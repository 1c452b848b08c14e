/** What a file is, going by its name. */
export type FileKind =
  | "python"
  | "notebook"
  | "dockerfile"
  /** A Dockerfile with placeholders, which another tool fills in. */
  | "dockerfile-template"
  | "makefile"
  | "justfile"
  | "procfile"
  | "jenkinsfile"
  | "shell-script"
  | "windows-script"
  | "systemd-unit"
  | "yaml"
  | "ini"
  /** Media, archives, models and tables, which are never searched. */
  | "data"
  | "other";

const ENDINGS: [FileKind, string][] = [
  ["python", "py pyw"],
  ["notebook", "ipynb"],
  ["shell-script", "sh"],
  ["windows-script", "bat ps1"],
  ["yaml", "yml yaml"],
  ["ini", "ini"],
  ["systemd-unit", "service"],
  ["data", "png jpg jpeg gif ico webp pdf woff woff2 ttf mp3 mp4 wav zip gz whl so dll pyc"],
  ["data", "pt pth onnx bin npy npz h5 pkl csv tsv parquet db sqlite sqlite3"],
  ["other", "md rst dockerignore containerignore"],
];
const KIND_BY_ENDING = new Map(ENDINGS.flatMap(([kind, endings]) => endings.split(" ").map((each) => [each, kind])));
// Such an ending may also name the image that a Dockerfile builds, as in Dockerfile.db or Dockerfile.service.
const KINDS_THAT_NAME_IMAGES: (FileKind | undefined)[] = [undefined, "data", "systemd-unit"];
const WHOLE_NAMES: FileKind[] = ["makefile", "justfile", "procfile", "jenkinsfile"];
// Dockerfile, Containerfile, Dockerfile.prod, Dockerfile-dev, api.Dockerfile.prod, api-dockerfile
const DOCKERFILE_NAME = /(^|\.)(docker|container)file[._-]|(docker|container)file$/;
const TEMPLATE_ENDINGS = ["j2", "tmpl", "template"];

export function kindOfFile(file: string): FileKind {
  const name = file.slice(file.lastIndexOf("/") + 1).toLowerCase();
  const ending = name.includes(".") ? name.slice(name.lastIndexOf(".") + 1) : "";
  const byEnding = name.endsWith(".min.js") ? "data" : KIND_BY_ENDING.get(ending);
  const isDockerfile = KINDS_THAT_NAME_IMAGES.includes(byEnding) && DOCKERFILE_NAME.test(name);
  if (isDockerfile) return TEMPLATE_ENDINGS.includes(ending) ? "dockerfile-template" : "dockerfile";
  return byEnding ?? WHOLE_NAMES.find((kind) => kind === name) ?? "other";
}

export function isDockerfileOrTemplate(kind: FileKind): boolean {
  return kind === "dockerfile" || kind === "dockerfile-template";
}
