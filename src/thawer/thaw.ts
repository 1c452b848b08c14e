import type { Plan } from "../generator/plan.ts";
import type { Solution } from "../locker/attempt.ts";
import { pythonFlags } from "../locker/attempt.ts";
import { trialInstall } from "../locker/proofs/install.ts";
import { withoutSecrets } from "../locker/uv/credentials.ts";
import { dryRun, syncHere } from "../locker/uv/dry-run.ts";
import { Lockfile } from "../locker/uv/lockfile.ts";
import { reinstate } from "../locker/uv/run-lock.ts";
import { reasonIn } from "../locker/uv/uv.ts";
import { unique } from "../support/collections.ts";
import { type Diagnostic, diagnostic } from "../support/diagnostics.ts";
import { count, someOf } from "../support/text.ts";
import { frozenLists } from "./frozen-lists.ts";
import { Owners } from "./owners.ts";
import { thawedPlan, thawedText } from "./rewrite.ts";
import { usageIn } from "./uses.ts";
import { type Verdict, verdictsOn } from "./verdicts.ts";

export interface Thawing {
  /** Absent if the pins stay. */
  thawed?: { text: string; plan: Plan; verdicts: Verdict[] };
  diagnostics: Diagnostic[];
}

// With less, a list of pins is as likely written by hand.
const FEWEST = { pins: 5, indirect: 2 };

/** Thaws the freezes of a checked lock if that is wanted, and otherwise says what it would gain. */
export async function thaw(solution: Solution): Promise<Thawing> {
  const { project, thaw: isAsked, chooseDirect } = solution;
  const lists = frozenLists(solution);
  const all = [...lists.values()].flat();
  if (all.length < (isAsked ? 1 : FEWEST.pins)) return { diagnostics: isAsked ? [nothingToThaw(solution)] : [] };
  const install = await trialInstall(solution);
  const installed = new Map((install.status === "installed" ? install.packages : []).map((each) => [each.key, each]));
  const keys = unique(all.map(({ requirement }) => requirement.key));
  const usage = usageIn(project, new Owners(keys, installed));
  const judge = (chosen: ReadonlyMap<string, boolean>): Verdict[] =>
    [...lists].flatMap(([list, frozen]) => verdictsOn(list, frozen, { solution, installed, usage, chosen }));
  const proposed = judge(new Map());
  if (!isAsked && proposed.filter(({ isDirect }) => !isDirect).length < FEWEST.indirect) return { diagnostics: [] };
  const gain = `${count(proposed.length, "pin")}, of which ${proposed.filter(({ isDirect }) => isDirect).length} look direct`;
  const place = { file: all[0]?.lines[0]?.place.file ?? "" };
  const chosen = chooseDirect ? await chooseDirect(proposed, gain, !!isAsked) : isAsked ? new Map() : undefined;
  if (!chosen) {
    const hint = "`req2uv --thaw` lists only those, and leaves the exact versions to uv.lock.";
    return { diagnostics: [diagnostic("looks-frozen", `this looks like a freeze: ${gain}`, { place, hint })] };
  }
  const verdicts = chosen.size > 0 ? judge(chosen) : proposed;
  const text = thawedText(solution.text, verdicts);
  const locked = await lockThawed(solution, text, verdicts);
  if ("fault" in locked) {
    reinstate(solution);
    return {
      diagnostics: [
        diagnostic("not-thawed", `the pins stay as they are: ${withoutSecrets(locked.fault, solution.plan)}`, {
          place,
        }),
      ],
    };
  }
  const guessed = keys.filter(
    (key) => !installed.has(key) && !all.some((each) => each.requirement.key === key && each.standing),
  );
  return {
    thawed: { text, verdicts, plan: thawedPlan(solution.plan, verdicts) },
    diagnostics: remarksOn(verdicts, locked.foreign, guessed),
  };
}

function nothingToThaw({ project }: Solution): Diagnostic {
  const why =
    project.thawed.size > 0
      ? "that is done already"
      : "no list comes from a freeze, other than what a package publishes";
  return diagnostic("thawed", `nothing to thaw: ${why}`);
}

/** Locks the new text, which prefers the versions of the lock before. `foreign` is what `uv sync` no longer installs. */
async function lockThawed(
  before: Solution,
  text: string,
  verdicts: readonly Verdict[],
): Promise<{ fault: string } | { foreign: string[] }> {
  const { project, transaction, uv } = before;
  before.progress("Locking the direct dependencies");
  const old = await syncHere(before);
  transaction.write("pyproject.toml", text);
  const { ok, stderr } = await uv.run(["lock", ...pythonFlags(before)], project.root);
  if (!ok) return { fault: `uv could not lock without them: ${reasonIn(stderr)}` };
  const lock = new Lockfile(project.root);
  const moved = before.lock.packages.filter(
    ({ name, version }) => !lock.named(name).some((each) => each.version === version),
  );
  if (moved.length > 0) return { fault: `the lock would change for ${someOf(moved.map(({ name }) => name))}` };
  const now = await dryRun(before);
  const follows = (name: string): boolean =>
    verdicts.some(({ requirement, leaves }) => leaves === "for-another-platform" && requirement.key === name);
  const differing = unique([...old.packages.keys(), ...now.packages.keys()]).filter(
    (name) => old.packages.get(name) !== now.packages.get(name),
  );
  const unmeant = differing.filter((name) => !follows(name));
  if (old.ok && unmeant.length > 0) return { fault: `\`uv sync\` would change for ${someOf(unmeant)}` };
  return { foreign: differing.filter(follows) };
}

function remarksOn(verdicts: readonly Verdict[], foreign: readonly string[], guessed: readonly string[]): Diagnostic[] {
  const namesOf = (counts: (verdict: Verdict) => boolean | undefined): string[] =>
    unique(verdicts.filter(counts).map(({ requirement }) => requirement.name));
  const direct = verdicts.filter(({ isDirect }) => isDirect).length;
  const tools = namesOf(({ movesToDev }) => movesToDev);
  const withTools = namesOf(({ leaves }) => leaves === "with-tools");
  const also = withTools.length > 0 ? `, with ${someOf(withTools)}` : "";
  const messages = [
    `${direct} of ${count(verdicts.length, "pin")} ${direct === 1 ? "is" : "are"} direct, and uv.lock has every version; -v gives the reasons`,
    tools.length > 0 && `${someOf(tools)} went to the dev group, so \`uv sync --no-dev\` now leaves that out${also}`,
    foreign.length > 0 && `only other platforms need ${someOf(foreign)}, so only they install that now`,
    guessed.length > 0 && `with no trial install of ${someOf(guessed, 3)}, imports were matched by package name alone`,
  ];
  return messages.flatMap((message) => (message ? [diagnostic("thawed", message)] : []));
}
