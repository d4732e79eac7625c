import { loadConfig } from "../../../packages/client/src/config/load.ts";
import { readLayer } from "../../../packages/topology/src/layer.ts";
import { readYamlWorkflow } from "../../../packages/workflow/src/front/yaml.ts";
import { readJobFile } from "../src/input/file-layer.ts";
import { readInputs } from "../src/input/inputs.ts";

/** What hpc makes of each kind of file that users write. */
export const READERS = {
  job: async (path) => (await readJobFile(path, false)).settings,
  workflow: async (path) => readYamlWorkflow(path),
  config: async (path) => [...(await loadConfig({ path })).profiles],
  preset: async (path) => (await readLayer(path)).keys,
  inputs: readInputs,
};
