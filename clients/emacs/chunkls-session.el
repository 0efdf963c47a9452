;;; chunkls-session.el --- Keep a buffer and its chunkls session in step  -*- lexical-binding: t; -*-

;; SPDX-License-Identifier: MIT

;;; Commentary:

;; Commands reach the server through `chunkls--call', which first sends
;; what was typed, and starts a dead server anew.

;;; Code:

(require 'chunkls-rpc)
(require 'chunkls-view)

(defcustom chunkls-batch-size nil
  "The bytes in a chunk of a file that was just opened.
If nil, the server chooses.  See also `chunkls-tune-enabled'."
  :type '(choice (const :tag "The server's choice" nil) integer)
  :group 'chunkls)

(defcustom chunkls-batch-size-remote nil
  "Like `chunkls-batch-size', for remote files.  If nil, that holds."
  :type '(choice (const :tag "As for local files" nil) integer)
  :group 'chunkls)

(defcustom chunkls-tune-enabled t
  "Whether to fit the batch size to how fast Emacs shows a chunk.
If `stats', only measure, so that `chunkls-set-batch-size' can offer
the tuned size."
  :type '(choice (const :tag "On" t) (const :tag "Only measure" stats) (const :tag "Off" nil))
  :group 'chunkls)

(defcustom chunkls-tune-max nil
  "The greatest batch size that tuning picks.  If nil, the server chooses."
  :type '(choice (const :tag "The server's choice" nil) integer)
  :group 'chunkls)

(defcustom chunkls-before-batch-functions nil
  "Functions to call before an operation on the whole file.
Each gets `write', `ediff', `occur', `search' or `goto-line'."
  :type 'hook
  :group 'chunkls)

(defcustom chunkls-after-batch-functions nil
  "Functions to call after an operation on the whole file, however it ends.
Each gets what `chunkls-before-batch-functions' got."
  :type 'hook
  :group 'chunkls)

(defmacro chunkls--whole-file (operation &rest body)
  "Run BODY between the hooks for the whole-file OPERATION."
  (declare (indent 1) (debug t))
  `(progn
     (run-hook-with-args 'chunkls-before-batch-functions ,operation)
     (unwind-protect (progn ,@body)
       (run-hook-with-args 'chunkls-after-batch-functions ,operation))))

(defun chunkls--path (name)
  "Return the file NAME as the current buffer's server knows it."
  (let ((name (expand-file-name name))
        (host (file-remote-p (chunkls--file))))
    (unless (equal (file-remote-p name) host)
      (user-error "Cannot reach %s from the server: choose a file on %s"
                  name (or host "this machine")))
    (file-name-unquote (file-local-name name))))

(defun chunkls--send (method &optional params on-part)
  "Send METHOD with PARAMS for the buffer's session, and return the result.
ON-PART is as in `chunkls--request'."
  (chunkls--request (chunkls--session-connection chunkls--session) method
                    `(:session ,(chunkls--get :session) ,@params) on-part))

(defun chunkls--call (method &optional params on-part)
  "Send what was typed, then METHOD with PARAMS, and return the result.
A marker in PARAMS stands for its position.  ON-PART is as in
`chunkls--request'."
  (let ((attempt
         (lambda ()
           (chunkls--send method
                          (mapcar (lambda (value)
                                    (if (markerp value) (chunkls--position value) value))
                                  params)
                          on-part))))
    (chunkls--sync)
    ;; A server that died on one of these may have done it already.
    (if (memq method '(:replace :undo :redo :split))
        (funcall attempt)
      (chunkls--surviving attempt))))

(defun chunkls--surviving (function)
  "Call FUNCTION, and if the server dies on it, once more on a new one."
  (condition-case nil
      (funcall function)
    (chunkls-server-died
     (jsonrpc-shutdown (chunkls--session-connection chunkls--session))
     (chunkls--revive)
     (funcall function))))

(defun chunkls--move (method &rest params)
  "Call METHOD with PARAMS, and show the view that it gives."
  ;; CPU time covers parsing and drawing, and not the wait for a far host.
  (let ((started (get-internal-run-time)))
    (chunkls--show (chunkls--call method params))
    (when (memq method '(:chunk/next :chunk/prev))
      (chunkls--report-time (float-time (time-subtract (get-internal-run-time) started))))))

(defun chunkls--report-time (seconds)
  "Tell the server, for its tuning, that showing the chunk took SECONDS."
  (let ((session chunkls--session))
    (chunkls--post (chunkls--session-connection session) :chunk/shown
                   (list :session (chunkls--get :session)
                         :revision (chunkls--get :chunk :revision)
                         :milliseconds (* 1000 seconds))
                   (lambda (result)
                     (setf (chunkls--session-suggested-batch-size session)
                           (plist-get result :suggestedBatchSize))))))

(defun chunkls--sync ()
  "Make sure that the buffer's session is alive, and has what was typed."
  (chunkls--revive)
  (chunkls--surviving #'chunkls--send-typed))

(defun chunkls--send-typed ()
  "Send the buffer's text to the server, if it was changed."
  (when (chunkls--typed-p)
    (let ((text (chunkls--buffer-text))
          (inhibit-quit t))
      (setf (chunkls--session-sent chunkls--session) text)
      (condition-case failure
          (let ((view (chunkls--send :chunk/edit
                                     (list :revision (chunkls--get :chunk :revision) :text text))))
            (setf (chunkls--session-sent chunkls--session) nil)
            (if (save-restriction
                  (widen)
                  (equal (buffer-string) (chunkls--field view :chunk :text)))
                (chunkls--adopt view)
              (chunkls--show view)))
        ((user-error chunkls-stale)
         (setf (chunkls--session-sent chunkls--session) nil)
         (if (eq (car failure) 'chunkls-stale)
             (chunkls--set-aside (chunkls--send :chunk/current))
           (signal (car failure) (cdr failure))))))))

(defun chunkls--set-aside (view)
  "Move the buffer's text to a buffer of its own, show VIEW, and say so."
  (let ((text (chunkls--buffer-text))
        (aside (generate-new-buffer (format "%s (your text)" (buffer-name)))))
    (with-current-buffer aside
      (insert text)
      (chunkls--draw-escapes)
      (setq buffer-offer-save t))
    (chunkls--show view)
    (display-buffer aside)
    (user-error "This chunk changed while you edited it.  Your text is in the buffer %s"
                (buffer-name aside))))

;;;; Opening and closing

(defun chunkls--open-session (connection params)
  "Open the buffer's file over CONNECTION with PARAMS, and return the view."
  (let* ((settings (chunkls--session-settings chunkls--session))
         (opened (chunkls--request connection :open
                                   `(:path ,(chunkls--path (chunkls--file)) ,@params
                                           :encoding ,(plist-get settings :encoding)
                                           :delimiter ,(plist-get settings :delimiter))))
         (tune (plist-get settings :tune)))
    (if (and (equal tune "auto") (not chunkls-tune-max) (not (plist-get params :batchSize)))
        opened
      (append (chunkls--request connection :chunk/configure
                                (list :session (plist-get opened :session)
                                      :tune tune :maxBatchSize chunkls-tune-max))
              (list :recoverable (plist-get opened :recoverable)
                    :message (plist-get opened :message))))))

(defun chunkls--open (file)
  "Start a session on FILE for the current buffer, and return its first view."
  (setq chunkls--session
        (chunkls--session-create
         :file file
         :serial (gensym)
         :settings (list :tune (pcase chunkls-tune-enabled
                                 ('nil "off") ('stats "stats") (_ "auto")))))
  (let (view)
    (unwind-protect
        (setq view (chunkls--open-session
                    (setf (chunkls--session-connection chunkls--session)
                          (chunkls--connection file))
                    (list :batchSize (or (and (file-remote-p file) chunkls-batch-size-remote)
                                         chunkls-batch-size))))
      (unless view (chunkls--close)))))

(defun chunkls--close ()
  "End the buffer's session, and its server if no other buffer needs that.
The file's unsaved edits go with its last session."
  (when-let* ((connection (and chunkls--session
                               (chunkls--session-connection chunkls--session))))
    (when (chunkls--get :session)
      (ignore-error chunkls-server-died
        (chunkls--send :close (list :discard (chunkls--get :file :modified)))))
    (setq chunkls--session nil)
    (chunkls--release connection))
  (setq chunkls--session nil))

(defun chunkls--release (connection)
  "End CONNECTION, unless a buffer still has a session on it."
  (unless (chunkls--buffers-on connection)
    (chunkls--disconnect connection)))

(defun chunkls--buffers-on (connection)
  "Return the buffers whose sessions use CONNECTION."
  (cl-remove-if-not (lambda (buffer)
                      (eq connection (chunkls--session-connection
                                      (buffer-local-value 'chunkls--session buffer))))
                    (chunkls--buffers)))

(defun chunkls--identity ()
  "Return a value that stays `eq' while the session's results hold."
  (and chunkls--session
       (jsonrpc-running-p (chunkls--session-connection chunkls--session))
       (chunkls--session-serial chunkls--session)))

;;;; After the death of a server

(defun chunkls--revive ()
  "If the buffer's server has died, go on in a new one, with all edits."
  (let ((session (chunkls--current-session)))
    (unless (jsonrpc-running-p (chunkls--session-connection session))
      (let* ((chunkls--busy t)
             (dead (chunkls--session-connection session))
             (connection (chunkls--connection (chunkls--file)))
             (view (chunkls--reopen connection))
             (known (list (chunkls--get :chunk :text) (chunkls--session-sent session)))
             (inhibit-quit t))
        (when (and (chunkls--get :file :modified) (not (chunkls--field view :file :modified)))
          (display-warning
           'chunkls (format "The server died, and %s was saved or changed meanwhile.  \
Check that it has your edits." (chunkls--file))))
        (setf (chunkls--session-connection session) connection
              (chunkls--session-serial session) (gensym)
              (chunkls--session-sent session) nil)
        (chunkls--release dead)
        (cond ((not (chunkls--typed-p)) (chunkls--show view))
              ((member (chunkls--field view :chunk :text) known)
               (setf (chunkls--session-view session) view))
              (t (chunkls--set-aside view)))))))

(defun chunkls--reopen (connection)
  "Return a view of the buffer's chunk from a new session over CONNECTION."
  (let* ((sent (chunkls--session-sent chunkls--session))
         (view (chunkls--open-session connection
                                      (list :mode (chunkls--get :chunk :mode)
                                            :batchSize (chunkls--get :chunk :batchSize))))
         (ask (lambda (method &rest params)
                (setq view (chunkls--request connection method
                                             `(:session ,(plist-get view :session) ,@params))))))
    ;; The journal knows best: a request may have made an edit and died unanswered.
    (when (and (chunkls--field view :recoverable)
               (or sent (chunkls--get :file :modified)
                   (not (chunkls--session-declined chunkls--session))))
      (funcall ask :recover))
    (when (chunkls--session-tailing chunkls--session)
      (funcall ask :follow :enabled t))
    (if (and (chunkls--session-tailing chunkls--session)
             (not (chunkls--more-p 1))
             (not (chunkls--typed-p)))
        view
      (let* ((start (chunkls--get :chunk :start))
             (growth (if sent (- (chunkls--field view :file :size) (chunkls--get :file :size)) 0))
             (end (max start (+ (chunkls--get :chunk :end) growth))))
        (plist-put (funcall ask :chunk/goto :range (list :start start :end end))
                   :cursor nil)))))

(provide 'chunkls-session)
;;; chunkls-session.el ends here
