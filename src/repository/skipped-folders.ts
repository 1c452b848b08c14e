const INSTALLED_OR_GENERATED =
  /^(node_modules|site-packages|dist-packages|__pycache__|__pypackages__)$|\.(egg|dist)-info$/;
const TOOL_FOLDER = /^\.(git|hg|svn|tox|nox|eggs|ipynb_checkpoints|\w*cache)$/;

/** Whether a folder of this name holds what a tool has installed or made, and nothing of the project's own. */
export function isSkippedName(folderName: string): boolean {
  return INSTALLED_OR_GENERATED.test(folderName) || TOOL_FOLDER.test(folderName);
}

/** Whether a folder with these entries is a virtual or conda environment. */
export function isEnvironment(namesInFolder: readonly string[]): boolean {
  return namesInFolder.includes("pyvenv.cfg") || namesInFolder.includes("conda-meta");
}
