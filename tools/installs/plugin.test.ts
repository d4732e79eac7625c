import "../../examples/plugin/index.test.js";
import { background } from "../../examples/plugin/index.js";
import { testWholePath } from "../testing/whole-path.ts";

testWholePath(background);
