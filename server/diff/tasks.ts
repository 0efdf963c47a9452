import { alignTask } from "./align";
import { copyTask } from "./copy";
import { skipTask } from "./skip";

export const tasks = [skipTask, alignTask, copyTask];
