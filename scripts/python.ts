import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";

const PACKAGES = ["python=3.12", "scikit-learn", "pandas", "pyarrow", "onnxruntime"];

/** A Python that has the benchmarks' peers, installed from conda-forge if need be. */
export function findPython(): string | undefined {
  if (process.env.EVENHAND_PYTHON) return process.env.EVENHAND_PYTHON;
  const prefix = join(homedir(), ".cache/evenhand/peers");
  const python = join(prefix, process.platform === "win32" ? "python.exe" : "bin/python");
  if (!existsSync(python)) {
    const create = ["create", "-y", "-q", "-p", prefix, "-c", "conda-forge", ...PACKAGES];
    spawnSync("micromamba", create, { stdio: "inherit" });
  }
  if (existsSync(python)) return python;
  console.log("Skipped the peer: install micromamba, or set EVENHAND_PYTHON.");
  return undefined;
}
