import { type MessagePort, parentPort } from "node:worker_threads";
import { tasks as diffTasks } from "./diff/tasks";
import { serveTasks } from "./scan/serve";
import { tallyTask } from "./scan/tally";
import { findTask } from "./search/find";
import { occurTask } from "./search/occur/task";
import { replaceTask } from "./search/replace-task";
import { tasks as modeTasks } from "./session/modes/tasks";
import { tasks as readTasks } from "./session/read/tasks";

serveTasks(parentPort as MessagePort, [
  tallyTask,
  findTask,
  occurTask,
  replaceTask,
  ...diffTasks,
  ...modeTasks,
  ...readTasks,
]);
