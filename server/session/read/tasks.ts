import { censusTask } from "./census";

export const tasks = [censusTask];
