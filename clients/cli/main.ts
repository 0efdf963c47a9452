#!/usr/bin/env node
import { join } from "node:path";

// Each is a bundle of its own, so that neither start pays for the other's code.
require(join(__dirname, process.argv[2] === "--stdio" ? "server.js" : "program.js"));
