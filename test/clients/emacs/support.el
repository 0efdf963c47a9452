;;; support.el --- What the Emacs client's tests share  -*- lexical-binding: t; -*-

;;; Commentary:

;; The tests run in batch Emacs against the built server; ert.ts starts them.

;;; Code:

(require 'chunkls)
(require 'ert)

(defvar support-shares-server t
  "If non-nil, a buffer keeps the server running from one test to the next.")

(defmacro support-deftest (name &rest body)
  "Define the test NAME, to run BODY in a folder of its own.
Batches hold 100 bytes: ten lines of `support-lines'."
  (declare (indent 1) (debug t))
  `(ert-deftest ,name () (support-run (lambda () ,@body))))

(defun support-run (test)
  "Call TEST in a new folder, and clean up after it."
  (when support-shares-server
    (with-current-buffer (chunkls-noselect (locate-library "support.el"))
      (chunkls--sync)))
  (let* ((folder (file-name-as-directory (make-temp-file "chunkls-" t)))
         (buffers (buffer-list))
         (chunkls-batch-size 100)
         (chunkls-tune-enabled nil))
    (unwind-protect
        (save-window-excursion
          (switch-to-buffer (generate-new-buffer "test"))
          (setq default-directory folder)
          (funcall test))
      (dolist (buffer (cl-set-difference (buffer-list) buffers))
        (when (and (buffer-live-p buffer) (not (string-prefix-p " " (buffer-name buffer))))
          (with-current-buffer buffer
            (set-buffer-modified-p nil)
            (setq-local kill-buffer-query-functions nil)
            (kill-buffer))))
      (delete-directory folder t))))

(defun support-lines (first last)
  "Return the lines FIRST to LAST, each ten bytes long and holding its number."
  (mapconcat (lambda (number) (format "line %04d\n" number)) (number-sequence first last) ""))

(defun support-file (content &optional name)
  "Write CONTENT, text or bytes, to the file NAME, and return its path."
  (let ((coding-system-for-write 'utf-8-unix)
        (jka-compr-inhibit t)
        (path (expand-file-name (or name "file.txt"))))
    (write-region content nil path nil 'quiet)
    path))

(defun support-open (&optional content name)
  "Open in chunks a file called NAME with CONTENT, by default 100 lines."
  (chunkls (support-file (or content (support-lines 1 100)) name)))

(defun support-bytes (&optional file)
  "Return the bytes of FILE, by default the buffer's."
  (let ((file (or file (chunkls--file))))
    (with-temp-buffer
      (set-buffer-multibyte nil)
      (insert-file-contents-literally file)
      (buffer-string))))

(defun support-keys (&rest keys)
  "Type KEYS, which are in the notation of `kbd'."
  (execute-kbd-macro (kbd (string-join keys " ")))
  (set-buffer (window-buffer)))

(defun support-line ()
  "Return the text of point's line."
  (buffer-substring-no-properties (line-beginning-position) (line-end-position)))

(defun support-shows (first last)
  "Check that the buffer has the lines FIRST to LAST."
  (should (equal (buffer-string) (support-lines first last))))

(defmacro support-until (condition)
  "Let output and timers run until CONDITION is true."
  `(with-timeout (60 (ert-fail '(never ,condition)))
     (while (not ,condition) (accept-process-output nil 0.01))))

(defmacro support-answering (answer &rest body)
  "Run BODY, give ANSWER to each yes-or-no question, and return the questions."
  (declare (indent 1) (debug t))
  `(let* ((questions nil)
          (ask (lambda (prompt) (push prompt questions) ,answer)))
     (cl-letf (((symbol-function 'y-or-n-p) ask)
               (use-short-answers t)
               (use-dialog-box nil))
       ,@body)
     (nreverse questions)))

(defmacro support-fails (regexp &rest body)
  "Check that BODY signals an error whose message matches REGEXP."
  (declare (indent 1) (debug t))
  `(should (string-match-p ,regexp (error-message-string (should-error (progn ,@body))))))

(defun support-server ()
  "Return the process of the current buffer's server."
  (get-process (jsonrpc-name (chunkls--session-connection chunkls--session))))

(defun support-kill-server ()
  "Kill the current buffer's server, and wait until Emacs knows."
  (let ((process (support-server)))
    (signal-process process 'kill)
    (support-until (not (process-live-p process)))))

(defun support-report ()
  "Run each test, and write its outcome to the file on the command line."
  (let* ((file (pop command-line-args-left))
         (stats (ert-run-tests-batch t))
         (coding-system-for-write 'utf-8-emacs-unix))
    (with-temp-file file
      (dolist (test (ert-select-tests t t))
        (let ((result (ert-test-most-recent-result test)))
          (insert (format "%s %s\n" (ert-test-name test)
                          (if (ert-test-passed-p result)
                              "passed"
                            (let ((print-escape-newlines t))
                              (prin1-to-string
                               (ert-test-result-with-condition-condition result)))))))))
    (kill-emacs (ert-stats-completed-unexpected stats))))

(provide 'support)

;;; support.el ends here
