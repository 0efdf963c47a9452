import { MessageChannel, type MessagePort } from "node:worker_threads";

let closedPort: MessagePort | undefined;

/**
 * Frees an array of a task's output now. V8 lets tens of megabytes of them pile up, and then stops
 * the thread for a full collection. Memory that is moved into a closed port has no owner left.
 */
export function release({ buffer }: ArrayBufferView): void {
  if (!closedPort) {
    closedPort = new MessageChannel().port1;
    closedPort.close();
  }
  closedPort.postMessage(undefined, [buffer as ArrayBuffer]);
}
