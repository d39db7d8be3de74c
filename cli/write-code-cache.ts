import { writeCodeCache } from "./code-cache.js";

writeCodeCache();
