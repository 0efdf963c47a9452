#!/usr/bin/env node
import { join } from "node:path";

// The server is a bundle of its own, so that neither start pays for the other's code.
if (process.argv[2] === "--stdio") require(join(__dirname, "server.js"));
