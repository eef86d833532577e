import { folderWith, printedBy, ROOT } from "../support/processes.ts";

/** A temporary folder that holds the last commit, as `thalweg`. */
export async function cloned() {
  const folder = folderWith();
  await printedBy(folder.path, "git", "clone", "--quiet", ROOT, "thalweg");
  return folder;
}
