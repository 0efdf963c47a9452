;;; chunkls-move.el --- Move through a file chunk by chunk  -*- lexical-binding: t; -*-

;; SPDX-License-Identifier: MIT

;;; Commentary:

;; The commands that choose which part of the file a buffer shows.

;;; Code:

(require 'chunkls-session)

(defmacro chunkls--keeping-row (&rest body)
  "Run BODY, then put point's line back on the window row that it had."
  (declare (indent 0) (debug t))
  (let ((row (make-symbol "row")))
    `(let ((,row (and (eq (window-buffer) (current-buffer))
                      (pos-visible-in-window-p)
                      (1- (max 1 (count-screen-lines (window-start) (1+ (point)) t))))))
       ,@body
       (when ,row (recenter ,row)))))

(defun chunkls--step (direction count)
  "Move COUNT batches in DIRECTION, 1 or -1.  If COUNT is negative, add them."
  (let ((method (if (> direction 0) :chunk/next :chunk/prev))
        (before (list (chunkls--get :chunk :start) (chunkls--get :chunk :end))))
    (chunkls--sync)
    (cond ((> count 0) (chunkls--move method :count count))
          ((= count 0))
          ((> direction 0) (chunkls--move method :count (- count) :extend t))
          (t (widen)
             (let ((from-end (- (point-max) (point))))
               (chunkls--keeping-row
                 (chunkls--move method :count (- count) :extend t)
                 (goto-char (- (point-max) from-end))))))
    (when (and (not (chunkls--more-p direction))
               (equal before (list (chunkls--get :chunk :start) (chunkls--get :chunk :end))))
      (user-error (if (> direction 0) "End of file" "Beginning of file")))))

(defun chunkls-next-batch (&optional count)
  "Show the next batch, or move on by COUNT batches.
If COUNT is negative, append that many batches to the buffer."
  (interactive "p")
  (chunkls--step 1 (or count 1)))

(defun chunkls-prev-batch (&optional count)
  "Show the previous batch, or move back by COUNT batches.
If COUNT is negative, prepend that many batches to the buffer."
  (interactive "p")
  (chunkls--step -1 (or count 1)))

(defun chunkls-next-batch-from-point ()
  "Show a batch that begins with point's line."
  (interactive)
  (chunkls--move :chunk/goto :position (point-marker) :place "start"))

(defun chunkls-beginning-of-file ()
  "Go to the beginning of the file."
  (interactive)
  (chunkls--move :chunk/goto :edge "start"))

(defun chunkls-end-of-file ()
  "Go to the end of the file."
  (interactive)
  (chunkls--move :chunk/goto :edge "end"))

(defun chunkls-jump-to-chunk (number)
  "Show the batch of this NUMBER, counted from 1."
  (interactive "NGo to batch: ")
  (chunkls--sync)
  (chunkls--move :chunk/goto :index (max 0 (1- (min number (chunkls--get :chunk :count))))))

(defun chunkls-goto-line (line)
  "Go to LINE of the file.  A negative LINE counts from the end."
  (interactive "NGo to line: ")
  (chunkls--whole-file 'goto-line
    (chunkls--move :chunk/goto :line (if (zerop line) 1 line))))

(defun chunkls-goto-percent (percent)
  "Go to the line that lies PERCENT of the way through the file."
  (interactive "NGo to percent: ")
  (chunkls--move :chunk/goto :percent (max 0 (min 100 percent))))

(defun chunkls-goto-offset (offset)
  "Go to the byte at OFFSET in the file, counted from 0."
  (interactive "NGo to byte: ")
  (chunkls--move :chunk/goto :offset (max 0 offset)))

(defun chunkls-goto-hex-offset (digits)
  "Go to the byte at the offset that the hex DIGITS give."
  (interactive "sGo to byte (hex): ")
  (unless (string-match "\\`\\(?:[0#]x\\)?\\([[:xdigit:]]+\\)\\'" digits)
    (user-error "%S is no hex number" digits))
  (chunkls-goto-offset (string-to-number (match-string 1 digits) 16)))

(defvar-local chunkls--centring nil
  "Non-nil if the chunk is to stay centred on point.")
(put 'chunkls--centring 'permanent-local t)

(defun chunkls-toggle-follow ()
  "Toggle keeping the chunk centred on point, so that no edge comes near."
  (interactive)
  (chunkls--current-session)
  (setq chunkls--centring (not chunkls--centring))
  (message "Following point is %s" (if chunkls--centring "on" "off")))

(defun chunkls--centre ()
  "Centre the chunk on point if that is wanted, and point is near an edge."
  ;; A new chunk would end a selection, a search, or an edit that is half typed.
  (when (and chunkls--centring
             (not (or (region-active-p) isearch-mode (buffer-narrowed-p)))
             (not (eq this-command 'self-insert-command))
             (let ((quarter (/ (buffer-size) 4)))
               (or (and (< (point) quarter) (chunkls--more-p -1))
                   (and (> (point) (* 3 quarter)) (chunkls--more-p 1)))))
    (chunkls--keeping-row
      (chunkls--move :chunk/goto :position (point-marker) :place "center"))))

(provide 'chunkls-move)
;;; chunkls-move.el ends here
