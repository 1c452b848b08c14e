// Loaded with `node --require`. It fails the calls that change a file with the error code in FAULT, or kills the process:
// - FAULT_STEP: only the call with this number;
// - FAULT_AFTER: every call, once this file exists. A rename needs no space, so a full disk spares it;
// - FAULT_IN: every call that makes a folder or a copy at a path with this text.
const fs = require("node:fs");

const { FAULT, FAULT_STEP, FAULT_AFTER, FAULT_IN } = process.env;
const CALLS = FAULT_IN
  ? ["mkdtempSync", "cpSync"]
  : ["openSync", "writeFileSync", "fchmodSync", "fsyncSync", "renameSync"];
let step = 0;

function fails(name, [first, second]) {
  if (FAULT_IN) return (name === "cpSync" ? second : first).includes(FAULT_IN);
  // A run goes on without its mark, so that is no step.
  if (name === "openSync" && (second !== "wx" || first.endsWith(".running"))) return false;
  if (!FAULT_AFTER) return ++step === Number(FAULT_STEP);
  return fs.existsSync(FAULT_AFTER) && !(FAULT === "ENOSPC" && name === "renameSync");
}

for (const name of CALLS) {
  const original = fs[name];
  fs[name] = (...values) => {
    if (!fails(name, values)) return original(...values);
    if (name === "writeFileSync" && FAULT_STEP) original(values[0], values[1].subarray(0, 5));
    if (FAULT === "kill") process.kill(process.pid, "SIGKILL");
    throw Object.assign(new Error("injected"), { code: FAULT });
  };
}
require("node:module").syncBuiltinESMExports();
