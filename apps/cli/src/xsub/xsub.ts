#!/usr/bin/env node
import { xsub } from "./commands.ts";
import { main } from "./main.ts";

void main(xsub);
