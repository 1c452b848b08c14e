import { isMap, isScalar, type Node, visit } from "yaml";
import { testedMinors } from "../../detector/metadata/python-version.ts";
import { allowsMinor } from "../../python/python-range.ts";
import type { FileReader } from "../reader.ts";
import { callsIn } from "../reader.ts";
import { checkoutPlaces } from "../shell/places.ts";
import { Shell } from "../shell/shell.ts";
import { childrenAt, followInWatchers, isYaml, nodeAt, readYaml, runScalar, scalarAt } from "../yaml.ts";

// The keys of one job whose commands run one after the other in one shell.
const ONE_SHELL = ["before_install", "install", "before_script", "script", "after_success", "after_script"];
const OWN_SHELL = ["run", "command", "bash"];

/** GitLab CI, CircleCI, Travis, Azure Pipelines and Bitbucket Pipelines. */
export const otherCi: FileReader = {
  reads: (file) =>
    /^(\.gitlab-ci|\.travis|\.circleci\/config|\.?azure-pipelines[\w/.-]*|bitbucket-pipelines|\.gitlab\/[\w/.-]*ci[\w/.-]*)\.ya?ml$/.test(
      file,
    ),
  givesUv: true,
  parses: isYaml,
  rewrite(draft, move) {
    const top = readYaml(draft.text);
    if (!top) return;
    const range = move.plan.metadata.requiresPython?.value ?? "";
    const isOutside =
      /(python:|- *["']?)2\.7/.test(draft.text) || testedMinors(draft.text).some((minor) => !allowsMinor(range, minor));
    if (isOutside) {
      draft.doubt(0, "it runs a Python that the project does not allow");
      for (const need of callsIn(draft.text, move)) draft.blocks.add(need);
      return;
    }
    const places = checkoutPlaces(move, draft.file, draft.text);
    const mayBeWindows = /windows|\bwin\//i.test(draft.text);
    // Outside a container, pip may fall back on the user's home, which is no environment to uv.
    const ownsPython =
      /UsePythonVersion|cimg\/python|language: *python/.test(draft.text) || /gitlab|bitbucket/.test(draft.file);
    visit(top, {
      Map(_, job) {
        const own =
          scalarAt(job, "workingDirectory") ??
          (nodeAt(job, "command") ? scalarAt(job, "working_directory") : undefined);
        const start = (key: string): Shell =>
          new Shell(draft, move, {
            places,
            folder: own ? places.cd(".", own) : ".",
            installsUv: true,
            ambient: ownsPython ? "ask" : "unfit",
            isPosix: key === "bash" || !mayBeWindows,
          });
        const commandsAt = (key: string): Node[] =>
          isMap(nodeAt(job, key)) ? [] : childrenAt(job, key).filter(isScalar);
        const shared = start("script");
        for (const key of [...ONE_SHELL, ...OWN_SHELL])
          for (const command of commandsAt(key))
            runScalar(ONE_SHELL.includes(key) ? shared : start(key), draft, command);
      },
    });
    followInWatchers(draft, move, top);
  },
};
