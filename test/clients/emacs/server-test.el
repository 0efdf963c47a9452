;;; server-test.el --- Tests of starting and ending the server  -*- lexical-binding: t; -*-

;;; Commentary:

;; Each of these begins with no server running.

;;; Code:

(require 'support)

(setq support-shares-server nil)

(support-deftest a-failed-open-leaves-no-buffer-and-no-server
  (support-fails "missing.txt" (chunkls "missing.txt"))
  (should-not (get-buffer "missing.txt"))
  (should-not (process-list)))

(support-deftest a-server-that-cannot-start-is-explained
  (let ((chunkls-server-command '("sh" "-c" "exit 3")))
    (support-fails "did not start" (support-open)))
  (let ((exec-path nil))
    (support-fails "Cannot find .node" (support-open))))

(support-deftest the-server-ends-with-its-last-buffer
  (support-open)
  (let ((process (support-server)))
    (kill-buffer)
    (should-not (process-live-p process))))

(support-deftest a-session-gives-no-warning-and-leaves-no-buffer
  (kill-buffer (support-open))
  (should-not (get-buffer "*Warnings*"))
  (should-not (cl-find "chunkls" (buffer-list) :key #'buffer-name :test #'string-match-p)))

;;; server-test.el ends here
