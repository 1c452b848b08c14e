import { expect, test } from "vitest";
import { moduleOfFile } from "../../src/python/modules.ts";
import { guessedModules } from "../../src/python/providers.ts";

test.each([
  ["web.py", "web"],
  ["web/forms/__init__.py", "web.forms"],
  ["web/_fast.cpython-312-x86_64-linux-gnu.so", "web._fast"],
  ["_fast.pyd", "_fast"],
  ["web/py.typed", undefined],
])("%s holds the module %s", (file, module) => {
  expect(moduleOfFile(file)).toBe(module);
});

test.each([
  ["my-app", "my_app"],
  ["python-dotenv", "dotenv"],
  ["psycopg2-binary", "psycopg2"],
  ["google-cloud-storage", "google.cloud.storage"],
  ["opencv-python-headless", "cv2"],
  ["pillow", "PIL"],
])("by its name, %s may have the module %s", (key, module) => {
  expect(guessedModules(key)).toContain(module);
});
