import { expect, test } from "vitest";
import { firstLineWithSecret, maskSecrets } from "../../src/support/secrets.ts";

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

test.each([
  ["pip install -i https://me:pw@h.example/x a", true],
  ["git clone https://0123456789abcdef0123@h.example/x", true],
  ["export PIP_PASSWORD=hunter2", true],
  ['  API_TOKEN: "abc"', true],
  ["git clone https://ann@h.example/x.git", false],
  ["pip install -i https://me:$PASSWORD@h.example/x a", false],
  ["  API_TOKEN: ${{ secrets.API_TOKEN }}", false],
  ['export DB_PASSWORD="$(cat file)"', false],
  ["# export GITHUB_TOKEN=<your token>", false],
  ['env = ["SECRET_KEY=test"]', false],
  ["tiktoken==0.5", false],
])("%s has a secret: %s", (line, hasSecret) => {
  expect(firstLineWithSecret(Buffer.from(`first\n${line}\n`))).toBe(hasSecret ? 2 : undefined);
});
