import { expect, test } from "vitest";
import { maskSecrets } from "../../src/support/secrets.ts";

test.each([
  ["see https://me:pw@h.example/x", "see https://****@h.example/x"],
  ["https://token@h.example/x", "https://****@h.example/x"],
  ["https://me:p/w@h.example/x", "https://****@h.example/x"],
  ["https://h.example/a.zip?private_token=abc&x=1", "https://h.example/a.zip?private_token=****&x=1"],
  ["git+ssh://git@h.example/x@v1", "git+ssh://git@h.example/x@v1"],
  ["https://${TOKEN}@h.example/x", "https://${TOKEN}@h.example/x"],
])("%s is shown as %s", (text, shown) => {
  expect(maskSecrets(text)).toBe(shown);
});
