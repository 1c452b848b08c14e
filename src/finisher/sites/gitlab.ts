import type { Node } from "yaml";
import type { Site, SiteReader, Step } from "./site.ts";
import {
  blockOf,
  childrenAt,
  entriesOf,
  linesOf,
  nodeAt,
  readYaml,
  SHARED_BY_ALIAS,
  spanOf,
  usesAliases,
  variablesAt,
  wordAt,
} from "./yaml.ts";

const UNFOLLOWED_KEYS = ["include", "extends", "inherit", "parallel", "tags"];

export const gitlabCi: SiteReader = {
  reads: (file) => file === ".gitlab-ci.yml",
  sitesIn(file, text) {
    const top = readYaml(text);
    const [defaultImage, shared] = ["image", "before_script"].map(
      (key) => nodeAt(top, "default", key) ?? nodeAt(top, key),
    );
    const imageOf = (job: Node | undefined): Extract<Step, { kind: "image" }>[] => {
      const image = nodeAt(job, "image") ?? defaultImage;
      const name = wordAt(text, image, "name") ?? wordAt(text, image);
      return name ? [{ kind: "image", name }] : [];
    };
    const blocksIn = (list: Node | undefined): Step[] =>
      childrenAt(list).map((item) => ({ ...blockOf(text, item), lines: linesOf(text, item) }));
    const jobs = entriesOf(top).flatMap(({ key, value }) =>
      value && nodeAt(value, "script") && !key.source?.startsWith(".") ? [value] : [],
    );
    const unfollowed = UNFOLLOWED_KEYS.find((key) => [top, ...childrenAt(top)].some((each) => nodeAt(each, key)));
    const doubt = unfollowed && `the file uses \`${unfollowed}\`, so req2uv cannot tell where and how each job runs`;
    const hasAliases = !!top && usesAliases(top);
    const topVariables = [top, nodeAt(top, "workflow")].flatMap((node) => variablesAt(text, node, "variables"));
    const siteOf = (node: Node, earlier: Step[], steps: Step[], ownDoubt?: string): Site => ({
      kind: "gitlab",
      file,
      text,
      ...spanOf(text, node),
      earlier: [...topVariables, ...earlier],
      steps,
      isOneShell: true,
      doubt: doubt ?? (hasAliases ? SHARED_BY_ALIAS : ownDoubt),
    });

    // The default `before_script` is a site of its own, which the jobs without one build on.
    const sharedSteps = blocksIn(shared);
    const users = jobs.filter((job) => !nodeAt(job, "before_script"));
    const images = new Set(users.map((job) => imageOf(job)[0]?.name.text));
    const sharedDoubt = images.size > 1 ? "the default `before_script` runs in jobs with different images" : undefined;
    const ofUsers = [...imageOf(users[0]), ...users.flatMap((job) => variablesAt(text, job, "variables"))];
    const ofJobs = jobs.map((job) => {
      const own = nodeAt(job, "before_script");
      const earlier = [...imageOf(job), ...variablesAt(text, job, "variables"), ...(own ? [] : sharedSteps)];
      const steps = [...blocksIn(own), ...blocksIn(nodeAt(job, "script"))];
      return siteOf(job, earlier, steps, shared && !own ? sharedDoubt : undefined);
    });
    return [...(shared ? [siteOf(shared, ofUsers, sharedSteps, sharedDoubt)] : []), ...ofJobs];
  },
};
