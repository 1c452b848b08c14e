/** Each limit is far above what real projects bring. docs/limits.md lists them for users. */
export const LIMITS = {
  fileBytes: 32 * 1024 * 1024,
  indexes: 256,
  includeDepth: 64,
  formsOfOnePackage: 256,
  requirementsFiles: 2000,
  folderDepth: 8,
  lockAttempts: 16,
  trialResolves: 300,
} as const;
