;;; chunkls-server.el --- Find and start the chunkls server  -*- lexical-binding: t; -*-

;; SPDX-License-Identifier: MIT

;;; Commentary:

;; Starts the server's process on the host of `default-directory'.

;;; Code:

(require 'subr-x)

(defvar tramp-ssh-controlmaster-options)
(defvar tramp-use-ssh-controlmaster-options)

(defcustom chunkls-server-command nil
  "The program and arguments that start the server for local files.
If nil, use the server that came with this package, or else the
program `chunkls' in the variable `exec-path'."
  :type '(choice (const :tag "Find it" nil) (repeat string))
  :group 'chunkls
  :risky t)

(defcustom chunkls-remote-server-command '("chunkls" "--stdio")
  "The program and arguments that start the server on a remote host."
  :type '(repeat string)
  :group 'chunkls
  :risky t)

(defconst chunkls--package-directory
  (file-name-directory (file-truename (or load-file-name buffer-file-name))))

(defconst chunkls--read-size (* 1024 1024)
  "How many bytes to read from the server at a time.")

;; TRAMP's PATH lacks the user's own folders, and its terminal would mangle
;; long lines and CRs.  Nothing may be sent until that terminal is raw.
(defconst chunkls--remote-script "\
PATH=$(/bin/sh -lc 'echo; echo \"$PATH\"' </dev/null 2>/dev/null | tail -n 1):$PATH; \
command -v \"$0\" >/dev/null || exit 127; \
stty raw -echo -iexten 2>/dev/null; \
echo chunkls-ready; \
exec \"$0\" \"$@\" 2>/dev/null")

(defun chunkls--local-command ()
  "Return the server's command on this machine."
  (let ((bundle (locate-file
                 "dist/chunkls.js"
                 (list chunkls--package-directory
                       (expand-file-name "../.." chunkls--package-directory))))
        (node (executable-find "node")))
    (cond (chunkls-server-command)
          ((and bundle node) (list node bundle "--stdio"))
          ((executable-find "chunkls") (list "chunkls" "--stdio"))
          (t (user-error
              "Cannot find `%s' in `exec-path': install it, or set `chunkls-server-command'"
              (if bundle "node" "chunkls"))))))

(defun chunkls--start-process (name)
  "Start a server process called NAME on the host of `default-directory'."
  (let ((read-process-output-max chunkls--read-size)
        (process-adaptive-read-buffering nil)
        (options (list :name name :connection-type 'pipe :noquery t
                       :coding 'utf-8-emacs-unix :file-handler t)))
    (if (file-remote-p default-directory)
        (chunkls--start-remote-process options)
      ;; jsonrpc.el has made this buffer, and knows it by this name.
      (apply #'make-process :command (chunkls--local-command)
             :stderr (get-buffer-create (format "*%s stderr*" name))
             options))))

(defun chunkls--start-remote-process (options)
  "Start the server through TRAMP, with the `make-process' OPTIONS."
  ;; A shared SSH connection stalls when a large reply fills it.
  (let* ((tramp-use-ssh-controlmaster-options 'suppress)
         (tramp-ssh-controlmaster-options "-o ControlMaster=no -o ControlPath=none")
         (output "")
         (process (apply #'make-process
                         :command `("/bin/sh" "-c" ,chunkls--remote-script
                                    ,@chunkls-remote-server-command)
                         :filter (lambda (_ text) (setq output (concat output text)))
                         :sentinel #'ignore
                         options))
         ready)
    (unwind-protect
        (while (and (not (setq ready (string-match-p "chunkls-ready\r?\n" output)))
                    (process-live-p process))
          (accept-process-output process 0.1))
      (unless ready (delete-process process)))
    (unless ready
      (user-error
       "Cannot run `%s' on %s: install it there, or set `chunkls-remote-server-command'"
       (car chunkls-remote-server-command) (file-remote-p default-directory 'host)))
    process))

(provide 'chunkls-server)
;;; chunkls-server.el ends here
