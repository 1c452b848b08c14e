// Loaded with `node --require`. Fails, or kills the process at, the FAULT_STEP-th call that changes a file.
const fs = require("node:fs");

let step = 0;
for (const name of ["openSync", "writeFileSync", "fchmodSync", "fsyncSync", "renameSync"]) {
  const original = fs[name];
  fs[name] = (...values) => {
    const writes = name !== "openSync" || values[1] === "wx";
    if (!writes || ++step !== Number(process.env.FAULT_STEP)) return original(...values);
    if (name === "writeFileSync") original(values[0], values[1].subarray(0, 5));
    if (process.env.FAULT === "kill") process.kill(process.pid, "SIGKILL");
    throw Object.assign(new Error("injected"), { code: process.env.FAULT });
  };
}
require("node:module").syncBuiltinESMExports();
