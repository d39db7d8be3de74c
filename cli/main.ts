#!/usr/bin/env node
import { startProgram } from "./code-cache.js";

startProgram();
