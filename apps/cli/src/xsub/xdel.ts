#!/usr/bin/env node
import { xdel } from "./commands.ts";
import { main } from "./main.ts";

void main(xdel);
