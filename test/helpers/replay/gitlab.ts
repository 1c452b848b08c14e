import { parse } from "yaml";
import { read } from "../project.ts";
import { Machine, requireKnownKeys } from "./machine.ts";

const PROJECT_FOLDER = "/builds/demo";

/** Runs every job. As on GitLab, `before_script` and `script` share one shell. */
export async function replayGitlab(project, file, index) {
  const pipeline = parse(read(project, file), { schema: "failsafe" });
  const { image, before_script, variables, default: defaults = {}, stages: _stages, cache: _cache, ...jobs } = pipeline;
  requireKnownKeys(defaults, ["image", "before_script", "cache"], "default");
  const states = {};
  for (const [name, own] of Object.entries(jobs).filter(([key]) => !key.startsWith("."))) {
    requireKnownKeys(own, ["image", "stage", "variables", "before_script", "script", "cache"], `key of ${name}`);
    const job = { image, before_script, ...defaults, ...own };
    const machine = new Machine(index);
    machine.boot(job.image);
    machine.enter(PROJECT_FOLDER);
    machine.checkOut(project);
    setVariables(machine, { CI_PROJECT_DIR: PROJECT_FOLDER, ...variables, ...own.variables });
    // A failing `a && b` does not stop `bash -e`, but it does fail the job.
    const lines = [job.before_script ?? [], job.script].flat().map((line) => `${line}\n(exit $?)`);
    states[name] = await machine.runAndDescribe(lines.join("\n"), { shell: ["bash", "-eo", "pipefail"] });
  }
  return states;
}

function setVariables(machine, variables) {
  const fill = (_, braced, plain) => machine.variables[braced ?? plain] ?? "";
  for (const [name, value] of Object.entries(variables))
    machine.variables[name] = value.replace(/\$\{(\w+)\}|\$(\w+)/g, fill);
}
