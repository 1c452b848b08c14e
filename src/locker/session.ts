import type { Choices, Project } from "../detector/project.ts";
import type { PlanOptions } from "../generator/plan.ts";
import type { PlatformName } from "../python/platforms.ts";
import type { Transaction } from "../support/transaction.ts";
import type { Answer } from "./pip/answer.ts";
import { watchLeftovers } from "./uv/leftovers.ts";
import type { Lockfile } from "./uv/lockfile.ts";
import { Scratch } from "./uv/scratch.ts";
import { UserSettings } from "./uv/settings.ts";
import type { Uv } from "./uv/uv.ts";

/** What the user wants checked, and how to reach them. */
export interface LockChoices {
  /** Whether to install on trial. Without a choice, that is done up to a size. */
  install?: boolean;
  /** Whether to run the project's imports after the trial install. */
  checksImports: boolean;
  /** The day, as 2021-06-01, whose releases are to be locked. */
  asOf?: string;
  platforms: readonly PlatformName[];
  /** A `passing` message is shown on a terminal, and in a log only with -v. */
  progress(message: string, passing?: boolean): void;
  ask?(question: string): Promise<boolean>;
}

export interface LockRequest {
  project: Project;
  options: PlanOptions;
  choices: LockChoices;
  transaction: Transaction;
  /** The uv on PATH. Each attempt runs it with an environment of its own. */
  uv: Uv;
  /** The URL of PyPI, if uv has named it. */
  publicIndex?: string;
  signal: AbortSignal;
  /** Reads the project again, given what its old wheel required. */
  redetect(published: Choices["published"]): Promise<Project>;
}

/** What is fixed for a run. Only `history` changes, as attempts are made. */
export interface Session extends Readonly<LockRequest> {
  readonly scratch: Scratch;
  readonly settings: UserSettings;
  readonly history: History;
  readonly round: Round;
}

/** What a run remembers from one attempt to the next, even when it drops the attempt. */
export class History {
  /** The user's answer, once they have been asked. */
  allowsLargeInstall?: boolean;
  /** The lock whose packages the trial environment has now. */
  installedLock?: Lockfile;
  /** What pip has answered to each question, and how long that took. */
  readonly pipAnswers = new Map<string, Answer>();
  pipSeconds = 0;
  private trials = 0;

  /** Counts one more trial resolve or build. Its number names its temporary folder. */
  nextTrial(): number {
    return ++this.trials;
  }
}

/** What a trial install is about to do. */
export interface Installation {
  lock: Lockfile;
  /** The pyproject.toml. */
  text: string;
  minor: number;
  /** The version of each package that gets installed. */
  packages: ReadonlyMap<string, string>;
}

/** One series of attempts, from the first lock to the last repair. Each remedy for a rotted project starts another. */
export class Round {
  /** Sentences for the message that ends a failed lock, install or import. */
  readonly advice: string[] = [];
  /** A `requires-python` with which the dependencies resolve, where the user's own value is in the way. */
  pythonRange?: string;
  /** Why each well-known package that an import needs was not added, where that was tried. */
  readonly notAdded = new Map<string, string>();
  /** Whether a lock of this round is worth a trial install. */
  isWorthInstalling: (installation: Installation) => boolean = () => true;
  private readonly triedRepairs = new Set<string>();

  /** True the first time that it is asked about a repair, so that none is tried twice. */
  isNew(repair: string): boolean {
    if (this.triedRepairs.has(repair)) return false;
    this.triedRepairs.add(repair);
    return true;
  }
}

/** Does the work, and then removes the temporary folder and whatever builds have left in the project. */
export async function withSession<T>(request: LockRequest, work: (session: Session) => Promise<T>): Promise<T> {
  const scratch = new Scratch();
  const removeLeftovers = watchLeftovers(request.project);
  try {
    const settings = new UserSettings(scratch);
    if (request.publicIndex) settings.keepPublicFiles(request.publicIndex);
    return await work({ ...request, scratch, settings, history: new History(), round: new Round() });
  } finally {
    await scratch.remove();
    removeLeftovers();
  }
}
