;;; chunkls-rpc.el --- Requests to the chunkls server  -*- lexical-binding: t; -*-

;; SPDX-License-Identifier: MIT

;;; Commentary:

;; One connection for each host, and requests that show their progress
;; and stop on the server when the user quits.

;;; Code:

(require 'cl-lib)
(require 'jsonrpc)
(require 'chunkls-server)

(define-error 'chunkls-conflict "Another program changed the file" 'file-error)
(define-error 'chunkls-stale "The chunk is outdated" 'file-error)
(define-error 'chunkls-server-died "The server died" 'file-error)

(defconst chunkls--progress-labels
  '( :search "Searching" :replace "Replacing" :occur "Listing matches"
     :save "Saving" :diff "Comparing" :chunk/goto "Seeking" :stats "Counting"
     :split "Splitting"))

(defconst chunkls--patience 5
  "Seconds after a quit until another quit ends a server that has not stopped.")

(defvar chunkls--connections nil
  "An alist from the remote prefix of a host, or nil, to its connection.")

(defvar chunkls--listeners nil
  "An alist from the progress tokens of running requests to their handlers.")

(defvar chunkls--last-token 0)

(defvar chunkls--busy nil
  "Non-nil while notifications must wait.")

(defvar chunkls--notifications nil
  "The notifications that wait, the latest first.")

(defvar chunkls--notification-timer nil)

(defvar chunkls--notification-functions nil
  "Functions to call with a connection, a method and its params.
They run outside any request, so they may make their own.  When a
server dies, the method is `died'.")

(defun chunkls--field (object &rest keys)
  "Return what KEYS lead to in the JSON OBJECT, with nil for false."
  (let ((value (cl-reduce #'plist-get keys :initial-value object)))
    (unless (eq value :json-false) value)))

(defun chunkls--connection (file)
  "Return the connection to the server on the host of FILE, starting it if need be."
  (let* ((host (file-remote-p file))
         (connection (cdr (assoc host chunkls--connections))))
    (if (and connection (jsonrpc-running-p connection))
        connection
      (setf (alist-get host chunkls--connections nil nil #'equal)
            (chunkls--connect host)))))

(defun chunkls--connect (host)
  "Start and initialize a server on HOST, a remote prefix or nil."
  (let* (;; jsonrpc.el shares buffers between connections of one name, a dead one too.
         (name (concat (symbol-name (gensym "chunkls-")) host))
         (default-directory (if host (concat host "/") temporary-file-directory))
         (connection
          (apply #'make-instance 'jsonrpc-process-connection
                 :name name
                 :process (lambda () (chunkls--start-process name))
                 :notification-dispatcher #'chunkls--receive
                 :on-shutdown (lambda (connection) (chunkls--receive connection 'died nil))
                 (if (slot-exists-p 'jsonrpc-connection '-events-buffer-config)
                     '(:events-buffer-config (:size 0))
                   '(:events-buffer-scrollback-size 0)))))
    (condition-case nil
        (chunkls--request connection :initialize
                          '( :processId nil :rootUri nil
                             :capabilities (:general (:positionEncodings ["utf-32"]))))
      (chunkls-server-died
       (let ((output (with-current-buffer (jsonrpc-stderr-buffer connection) (buffer-string))))
         (chunkls--disconnect connection)
         (user-error "The chunkls server did not start; it needs Node.js 20 or later.  %s"
                     (string-trim output)))))
    connection))

(defun chunkls--disconnect (connection)
  "End the server of CONNECTION."
  (setq chunkls--connections (rassq-delete-all connection chunkls--connections))
  (let ((inhibit-message t)
        (deadline (+ (float-time) 2)))
    (when (jsonrpc-running-p connection)
      (jsonrpc-notify connection :exit nil))
    (while (and (jsonrpc-running-p connection) (< (float-time) deadline))
      (accept-process-output nil 0.01))
    (jsonrpc-shutdown connection t)
    (kill-buffer (jsonrpc-events-buffer connection))))

(defun chunkls--receive (connection method params)
  "Take in the notification METHOD with PARAMS from CONNECTION."
  (if (eq method '$/progress)
      (when-let* ((listener (alist-get (plist-get params :token) chunkls--listeners)))
        (funcall listener (plist-get params :value)))
    (push (list connection method params) chunkls--notifications)
    (unless chunkls--notification-timer
      (setq chunkls--notification-timer (run-at-time 0 0.05 #'chunkls--deliver)))))

(defun chunkls--deliver ()
  "Hand the waiting notifications on, unless a request is running."
  (unless chunkls--busy
    (cancel-timer chunkls--notification-timer)
    (let ((notifications (delete-dups (nreverse chunkls--notifications)))
          (chunkls--busy t))
      (setq chunkls--notifications nil
            chunkls--notification-timer nil)
      (dolist (notification notifications)
        (with-local-quit
          (with-demoted-errors "chunkls: %S"
            (save-match-data
              (apply #'run-hook-with-args 'chunkls--notification-functions
                     notification))))))))

(defun chunkls--request (connection method params &optional on-part)
  "Send METHOD with PARAMS over CONNECTION, and return the result.
Call ON-PART with each part that the server streams.  A quit stops the
work on the server; if that has a result all the same, return it."
  (let* ((token (cl-incf chunkls--last-token))
         (part-token (and on-part (cl-incf chunkls--last-token)))
         (label (plist-get chunkls--progress-labels method))
         (reported nil)
         (report (lambda (progress)
                   (when (and label (equal (plist-get progress :kind) "report"))
                     (setq reported t)
                     (let ((message-log-max nil))
                       (message "%s...%d%%" label (plist-get progress :percentage))))))
         (chunkls--listeners `((,token . ,report) (,part-token . ,on-part)
                               ,@chunkls--listeners))
         (chunkls--busy t)
         ;; A quit outside the wait would cut a message short, or drop a reply.
         (inhibit-quit t)
         reply)
    (condition-case failure
        (jsonrpc-async-request
         connection method
         `(:workDoneToken ,token :partialResultToken ,part-token ,@params)
         :timeout nil
         :success-fn (lambda (result) (setq reply (list :result result)))
         :error-fn (lambda (fault) (setq reply (list :error fault))))
      (error (when (and (jsonrpc-running-p connection) (not (eq (car failure) 'file-error)))
               (signal (car failure) (cdr failure)))))
    (chunkls--await connection token (lambda () reply))
    (when reported (message nil))
    (or (plist-get reply :result)
        (chunkls--signal (plist-get reply :error)))))

(defun chunkls--await (connection token done-p)
  "Wait for DONE-P, or for the end of CONNECTION.  On a quit, cancel TOKEN."
  (let ((read-process-output-max chunkls--read-size)
        cancelled-at)
    (while (and (not (funcall done-p)) (jsonrpc-running-p connection))
      (condition-case nil
          (let ((inhibit-quit nil))
            ;; Newer versions of jsonrpc.el hand a reply over in a timer.
            (or (accept-process-output nil 0)
                (funcall done-p)
                (accept-process-output nil 0.05)))
        (quit
         (cond ((not cancelled-at)
                (setq cancelled-at (float-time))
                (jsonrpc-notify connection :window/workDoneProgress/cancel
                                (list :token token)))
               ((> (float-time) (+ cancelled-at chunkls--patience))
                (jsonrpc-shutdown connection)
                (signal 'quit nil))))))))

(defun chunkls--signal (fault)
  "Signal the JSON-RPC error FAULT, which is nil if no reply came."
  (let ((text (plist-get fault :message)))
    (when (memq (plist-get fault :code) '(nil -1))
      (signal 'chunkls-server-died
              '("The chunkls server died.  The next command restarts it, with your edits")))
    (pcase (chunkls--field fault :data :code)
      ("CANCELLED" (signal 'quit nil))
      ("CONFLICT" (signal 'chunkls-conflict (list text)))
      ("STALE" (signal 'chunkls-stale (list text)))
      ("EEXIST" (signal 'file-already-exists (list text)))
      (_ (user-error "%s" text)))))

(defun chunkls--post (connection method params &optional on-result)
  "Send METHOD with PARAMS over CONNECTION, if alive, and do not wait.
Call ON-RESULT with the result."
  (when (jsonrpc-running-p connection)
    (ignore-error file-error
      (jsonrpc-async-request connection method params :timeout nil
                             :success-fn (or on-result #'ignore)
                             :error-fn #'ignore))))

(provide 'chunkls-rpc)
;;; chunkls-rpc.el ends here
