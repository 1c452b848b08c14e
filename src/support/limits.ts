/** Each limit is far above what real projects bring. docs/limits.md lists them for users. */
export const LIMITS = {
  fileBytes: 32 * 1024 * 1024,
  lines: 150_000,
  lineLength: 50_000,
  /** Names, versions and comparisons, each of which takes memory of its own. */
  words: 1_000_000,
  pyprojectBytes: 1024 * 1024,
  pyprojectItems: 20_000,
  indexes: 256,
  includeDepth: 64,
  formsOfOnePackage: 256,
  requirementsFiles: 2000,
  folderDepth: 8,
  lockAttempts: 24,
  trialResolves: 300,
  trialDownloadBytes: 500_000_000,
  /** All questions to pip in one run may take this long together. */
  pipSeconds: 180,
  /** The lists of one lock that pip is asked about. */
  pipQuestions: 4,
  /** An import hangs if it loads no further module for this long. */
  importQuietSeconds: 30,
  /** No further process is started for one import check after this time, and none runs for longer. */
  importCheckSeconds: 300,
  /** Each of these locks, installs and checks the project anew. */
  remedyAttempts: 16,
} as const;
