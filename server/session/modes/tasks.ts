import { jsonTask } from "./json/scanner";

export const tasks = [jsonTask];
