#!/usr/bin/env node
import { xstat } from "./commands.ts";
import { main } from "./main.ts";

void main(xstat);
