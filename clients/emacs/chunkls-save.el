;;; chunkls-save.el --- Save, undo and revert the edits of all chunks  -*- lexical-binding: t; -*-

;; SPDX-License-Identifier: MIT

;;; Commentary:

;; A chunk's buffer visits no file, so nothing in Emacs can write the chunk
;; over the whole.  Saving, and the questions that guard edits, are here.

;;; Code:

(require 'chunkls-session)

(defcustom chunkls-save-in-place 'auto
  "Whether to save within the file, or to a copy that then takes its place.
Both survive a crash.  In place needs no room for a second copy.
If `auto', the server chooses.  If `ask', ask when the size changes."
  :type '(choice (const :tag "The server's choice" auto) (const :tag "In place" t)
                 (const :tag "Through a copy" nil) (const :tag "Ask" ask))
  :group 'chunkls)

(defvar-local chunkls--save-as nil
  "The name that `set-visited-file-name' gave, for the next save.")
(put 'chunkls--save-as 'permanent-local t)

(defun chunkls--strategy ()
  "Return the server's name for the way to save the current buffer."
  (pcase chunkls-save-in-place
    ('t "inPlace")
    ('nil "copy")
    ((and 'ask (guard (not (eql (chunkls--get :file :size)
                                (file-attribute-size
                                 (file-attributes (file-truename (chunkls--file))))))))
     (if (y-or-n-p "The file's size changes.  Save in place? ") "inPlace" "copy"))
    (_ "auto")))

(defun chunkls--save (&rest params)
  "Ask the server to save with PARAMS, and tell the outcome."
  (chunkls--whole-file 'write
    (let ((result (chunkls--call :save params)))
      (chunkls--show (plist-get result :view))
      (if (equal (plist-get result :strategy) "none")
          (message "(No changes need to be saved)")
        (message "Wrote %s" (chunkls--get :file :path))))))

(defun chunkls-save ()
  "Save the edits of all chunks."
  (interactive)
  (chunkls--sync)
  (if chunkls--save-as
      (chunkls-write-file (prog1 chunkls--save-as (setq chunkls--save-as nil)))
    (let ((strategy (chunkls--strategy)))
      (condition-case failure
          (chunkls--save :strategy strategy)
        (chunkls-conflict
         (unless (yes-or-no-p (format "%s  Save anyway? " (cadr failure)))
           (user-error "Not saved; your edits are kept"))
         (chunkls--save :strategy strategy :force t))))))

(defun chunkls-write-file (file &optional confirm)
  "Save the whole file, with its edits, as FILE, and go on in that.
If CONFIRM is non-nil, as it is interactively, ask before overwriting."
  (interactive (list (read-file-name "Write the whole file to: ") t))
  (let ((file (expand-file-name
               (if (directory-name-p file) (file-name-nondirectory (chunkls--file)) "") file))
        (views (chunkls--buffers (chunkls--file))))
    (when (and confirm (file-exists-p file)
               (not (y-or-n-p (format "File %s exists; overwrite? " file))))
      (user-error "Canceled"))
    (chunkls--save :to (chunkls--path file) :force t)
    (dolist (buffer views)
      (with-current-buffer buffer
        (setf (chunkls--session-file chunkls--session) file)
        (setq default-directory (file-name-directory file))
        (rename-buffer (file-name-nondirectory file) t)))))

(defun chunkls--around-save (original &rest arguments)
  "Save a chunk's file through the server; elsewhere call ORIGINAL with ARGUMENTS.
This also keeps out `before-save-hook' and `require-final-newline',
which would take the chunk's end for the file's."
  (with-current-buffer (or (buffer-base-buffer) (current-buffer))
    (if chunkls--session (chunkls-save) (apply original arguments))))

(defun chunkls--unvisit ()
  "Turn a visited file name, as from `write-file', into the next save's target."
  (when (and chunkls--session buffer-file-name)
    (setq chunkls--save-as buffer-file-name)
    (unlock-buffer)
    (setq buffer-file-name nil
          buffer-file-truename nil
          buffer-auto-save-file-name nil)))

(defun chunkls-revert (&optional _ignore-auto noconfirm)
  "Drop the unsaved edits of all chunks, and read the file anew.
Ask first if there are any, unless NOCONFIRM is non-nil."
  (interactive)
  (chunkls--current-session)
  (when (or noconfirm (not (chunkls--modified-p))
            (yes-or-no-p (format "Discard all unsaved edits to %s? " (chunkls--file))))
    (chunkls--show `(:cursor nil :message nil ,@(chunkls--get)))
    (chunkls--move :revert)
    t))

(defun chunkls-recover ()
  "Bring back the file's unsaved edits from an Emacs or a server that died."
  (interactive)
  (chunkls--move :recover)
  (setf (chunkls--session-declined chunkls--session) nil)
  (unless (chunkls--get :message)
    (message "Recovered the edits; they are not saved yet")))

(defun chunkls--offer-recovery ()
  "Offer to bring back unsaved edits, if the file was opened with any."
  (when (chunkls--get :recoverable)
    (setf (chunkls--session-declined chunkls--session) t)
    (if (y-or-n-p (format "%s has unsaved edits from an earlier session.  Recover them? "
                          (buffer-name)))
        (chunkls-recover)
      (message "%s" (substitute-command-keys
                     "\\[chunkls-recover] brings them back; \\[chunkls-revert] drops them")))))

(defun chunkls--travel (method count)
  "Call METHOD, `:undo' or `:redo', COUNT times."
  (barf-if-buffer-read-only)
  (dotimes (_ count)
    (chunkls--move method)
    (unless (chunkls--get :cursor)
      (user-error "Nothing to %s" (substring (symbol-name method) 1)))))

(defun chunkls-undo (&optional count)
  "Undo the file's last edit, in whichever chunk, or the last COUNT."
  (interactive "p")
  (chunkls--travel :undo (or count 1)))

(defun chunkls-redo (&optional count)
  "Redo the edit that `chunkls-undo' took back last, or COUNT of them."
  (interactive "p")
  (chunkls--travel :redo (or count 1)))

(defun chunkls--may-close-p ()
  "Return non-nil if the session can end with no loss, or the user agrees."
  (or (not chunkls--session)
      (not (if (cdr (chunkls--buffers (chunkls--file)))
               (chunkls--typed-p)
             (chunkls--modified-p)))
      (yes-or-no-p (format "%s has unsaved edits; discard them? " (buffer-name)))))

(defun chunkls--may-exit-p ()
  "Return non-nil if no chunk has unsaved edits, or the user will exit anyway."
  (let ((modified (cl-remove-if-not
                   (lambda (buffer) (with-current-buffer buffer (chunkls--modified-p)))
                   (chunkls--buffers))))
    (or (not modified)
        (yes-or-no-p (format "Unsaved edits in %s; exit anyway? "
                             (mapconcat #'buffer-name modified ", "))))))

(defun chunkls--auto-save ()
  "Send what was typed to the server, whose journal outlives a crash."
  (unless chunkls--busy
    (dolist (buffer (chunkls--buffers))
      (with-current-buffer buffer
        ;; Hex and JSON would be refused half typed, or laid out anew under point.
        (when (and (equal (chunkls--get :chunk :mode) "text") (chunkls--typed-p))
          (with-demoted-errors "chunkls: %S"
            (save-match-data (chunkls--sync))))))))

(defun chunkls--offer-save ()
  "Offer to save a chunk's file before emacsclient hands it back."
  (when (and chunkls--session (chunkls--modified-p)
             (y-or-n-p (format "Save file %s? " (chunkls--file))))
    (chunkls-save)))

(provide 'chunkls-save)
;;; chunkls-save.el ends here
