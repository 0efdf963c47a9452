;;; chunkls-watch.el --- Follow changes to a file shown in chunks  -*- lexical-binding: t; -*-

;; SPDX-License-Identifier: MIT

;;; Commentary:

;; What a buffer does when the server tells of a change: by another
;; buffer, by another program, or in the line index.

;;; Code:

(require 'chunkls-session)

(defun chunkls-toggle-tail ()
  "Toggle following the end of the file as it grows, like tail -F."
  (interactive)
  (let ((enable (not (chunkls--session-tailing (chunkls--current-session)))))
    (chunkls--move :follow :enabled (or enable :json-false))
    (setf (chunkls--session-tailing chunkls--session) enable)
    (message "Tailing is %s" (if enable "on" "off"))))

(defun chunkls--refresh ()
  "Show the chunk as it is now, unless that would undo what was typed.
While tailing, a point at the end stays at the end."
  (unless (chunkls--typed-p)
    (let* ((tailing (chunkls--session-tailing chunkls--session))
           (at-end (and tailing (eobp)))
           (windows (cl-remove-if-not
                     (lambda (window) (and tailing (= (window-point window) (point-max))))
                     (get-buffer-window-list nil nil t))))
      (chunkls--move :chunk/current)
      (when at-end (goto-char (point-max)))
      (dolist (window windows)
        (with-selected-window window
          (goto-char (point-max))
          (recenter -1))))))

(defun chunkls--notice (connection method params)
  "Act on the notification METHOD with PARAMS from CONNECTION."
  (dolist (buffer (chunkls--buffers-on connection))
    (with-current-buffer buffer
      (cond ((eq method 'died)
             ;; Other buffers wait for a command; a tail would just fall silent.
             (when (chunkls--session-tailing chunkls--session)
               (chunkls--revive)))
            ((not (eql (plist-get params :session) (chunkls--get :session))))
            ((eq method 'file/changed)
             (let ((reason (plist-get params :reason)))
               (unless (member reason '("edited" "appended"))
                 (message "Another program has %s %s" reason (chunkls--file))))
             (chunkls--refresh))
            ((and (eq method 'file/indexed)
                  (eql (plist-get params :revision) (chunkls--get :chunk :revision)))
             (plist-put (chunkls--get :chunk) :firstLine (plist-get params :firstLine))
             (chunkls--number-lines)
             (force-mode-line-update))))))

(add-hook 'chunkls--notification-functions #'chunkls--notice)

(provide 'chunkls-watch)
;;; chunkls-watch.el ends here
