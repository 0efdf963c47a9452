;;; chunkls-list.el --- Lists of any length that lead into a file  -*- lexical-binding: t; -*-

;; SPDX-License-Identifier: MIT

;;; Commentary:

;; The occur buffer and the outline hold one page of their list at a time,
;; one entry a line, and turn the page as point moves on.

;;; Code:

(require 'chunkls)

(defcustom chunkls-list-page-size 1000
  "How many entries an occur buffer or an outline holds at a time."
  :type 'integer
  :group 'chunkls)

(defvar-local chunkls-list--file nil)
(defvar-local chunkls-list--source nil
  "The buffer that the entries lead to.")
(defvar-local chunkls-list--entries [])
(defvar-local chunkls-list--from 0
  "The number in the whole list, from 0, of the first entry here.")
(defvar-local chunkls-list--total 0)
(defvar-local chunkls-list--visited nil
  "Non-nil once an entry was visited, so that `next-error' moves on.")

(defvar-local chunkls-list--fetch-function nil
  "Given a first number and a limit, returns (ENTRIES . TOTAL).")
(defvar-local chunkls-list--format-function nil
  "Given an entry, returns its line.")
(defvar-local chunkls-list--offset-function nil
  "Given an entry and its number, returns the offset that it leads to.")

(defvar chunkls-list-mode-map
  (let ((map (make-sparse-keymap)))
    (set-keymap-parent map (make-composed-keymap chunkls--scroll-map special-mode-map))
    (define-key map "n" #'chunkls-list-next)
    (define-key map "p" #'chunkls-list-previous)
    (define-key map (kbd "RET") #'chunkls-list-visit)
    (define-key map "o" #'chunkls-list-show)
    (define-key map "j" #'chunkls-list-jump)
    (define-key map "[" #'chunkls-list-first)
    (define-key map "]" #'chunkls-list-last)
    (define-key map [mouse-2] #'chunkls-list-visit-mouse)
    (define-key map [follow-link] 'mouse-face)
    map)
  "Keymap of `chunkls-list-mode'.")

(define-derived-mode chunkls-list-mode special-mode "Chunk-List"
  "Parent of the major modes that list places in a file shown in chunks."
  :interactive nil
  :group 'chunkls
  (buffer-disable-undo)
  (setq truncate-lines t
        next-error-function #'chunkls-list--next-error
        mode-line-process
        '(:eval (format " %d/%d" (min (1+ (chunkls-list--number)) chunkls-list--total)
                        chunkls-list--total)))
  (chunkls--draw-escapes)
  (chunkls--scroll-past-edges #'chunkls-list--more-p #'chunkls-list--turn))

(defun chunkls-list--create (kind mode)
  "Return a new buffer in MODE, named after KIND, for the current buffer's file."
  (let ((source (current-buffer))
        (file (chunkls--file)))
    (with-current-buffer (generate-new-buffer (format "*chunkls-%s: %s*" kind (buffer-name)))
      (funcall mode)
      (setq chunkls-list--source source
            chunkls-list--file file)
      (current-buffer))))

(defun chunkls-list--source ()
  "Return the buffer that the entries lead to, opening the file again if need be."
  (unless (memq chunkls-list--source (chunkls--buffers))
    (setq chunkls-list--source (chunkls-noselect chunkls-list--file)))
  chunkls-list--source)

(defun chunkls-list--fill (entries from total)
  "Show ENTRIES, which start at number FROM of TOTAL."
  (setq chunkls-list--entries entries
        chunkls-list--from from
        chunkls-list--total total)
  (with-silent-modifications
    (erase-buffer)
    (mapc (lambda (entry)
            (insert (propertize (funcall chunkls-list--format-function entry)
                                'mouse-face 'highlight)
                    "\n"))
          entries))
  (goto-char (point-min)))

(defun chunkls-list--load (number)
  "Show the page that has the entry of this NUMBER."
  (let* ((from (- number (% number chunkls-list-page-size)))
         (page (funcall chunkls-list--fetch-function from chunkls-list-page-size)))
    (chunkls-list--fill (car page) from (cdr page))))

(defun chunkls-list--end ()
  "Return the number of the entry after the last one here."
  (+ chunkls-list--from (length chunkls-list--entries)))

(defun chunkls-list--number ()
  "Return the number of the entry at point."
  (max 0 (1- (min (+ chunkls-list--from (line-number-at-pos)) (chunkls-list--end)))))

(defun chunkls-list--entry ()
  "Return the entry at point."
  (when (zerop (length chunkls-list--entries))
    (user-error "The list is empty"))
  (aref chunkls-list--entries (- (chunkls-list--number) chunkls-list--from)))

(defun chunkls-list--more-p (direction)
  "Return non-nil if the list has another page in DIRECTION, 1 or -1."
  (if (> direction 0) (< (chunkls-list--end) chunkls-list--total) (> chunkls-list--from 0)))

(defun chunkls-list--turn (direction)
  "Show the next page in DIRECTION, 1 or -1."
  (chunkls-list--load (if (> direction 0) (chunkls-list--end) (1- chunkls-list--from))))

(defun chunkls-list--goto (number)
  "Put point on the entry of this NUMBER, from 0, or on the nearest."
  (let ((number (max 0 (min number (1- chunkls-list--total)))))
    (unless (<= chunkls-list--from number (1- (chunkls-list--end)))
      (chunkls-list--load number))
    (goto-char (point-min))
    (forward-line (- number chunkls-list--from))
    (dolist (window (get-buffer-window-list nil nil t))
      (set-window-point window (point)))))

(defun chunkls-list-jump (number)
  "Go to the entry of this NUMBER, counted from 1."
  (interactive "NGo to entry: " chunkls-list-mode)
  (chunkls-list--goto (1- number)))

(defun chunkls-list-first ()
  "Go to the first entry of the whole list."
  (interactive nil chunkls-list-mode)
  (chunkls-list--goto 0))

(defun chunkls-list-last ()
  "Go to the last entry of the whole list."
  (interactive nil chunkls-list-mode)
  (chunkls-list--goto chunkls-list--total))

(defun chunkls-list-next (&optional count)
  "Go to the next entry, or COUNT entries on, passing over lines of context."
  (interactive "p" chunkls-list-mode)
  (let* ((left (abs (or count 1)))
         (start (chunkls-list--number))
         (number start))
    (while (> left 0)
      (cl-incf number (cl-signum (or count 1)))
      (unless (< -1 number chunkls-list--total)
        (chunkls-list--goto start)
        (user-error "No more entries"))
      (chunkls-list--goto number)
      (unless (plist-get (chunkls-list--entry) :context)
        (cl-decf left)))))

(defun chunkls-list-previous (&optional count)
  "Go to the previous entry, or COUNT entries back."
  (interactive "p" chunkls-list-mode)
  (chunkls-list-next (- (or count 1))))

(defun chunkls-list-show (&optional new-view)
  "Show the entry's place in another window, and return that window.
With the prefix argument NEW-VIEW, show it in a new buffer."
  (interactive "P" chunkls-list-mode)
  (let* ((offset (funcall chunkls-list--offset-function
                          (chunkls-list--entry) (chunkls-list--number)))
         (buffer (if new-view (chunkls-noselect chunkls-list--file t) (chunkls-list--source)))
         (window (display-buffer buffer '(nil (inhibit-same-window . t)))))
    (setq chunkls-list--visited t
          next-error-last-buffer (current-buffer))
    (with-selected-window window
      (chunkls-goto-offset offset)
      (recenter))
    window))

(defun chunkls-list-visit (&optional new-view)
  "Go to the entry's place in the file.
With the prefix argument NEW-VIEW, do so in a new buffer."
  (interactive "P" chunkls-list-mode)
  (select-window (chunkls-list-show new-view)))

(defun chunkls-list-visit-mouse (event)
  "Go to the place of the entry that the mouse EVENT is on."
  (interactive "e" chunkls-list-mode)
  (mouse-set-point event)
  (chunkls-list-visit))

(defun chunkls-list--next-error (count reset)
  "Visit the entry COUNT further on, or from the start if RESET is non-nil."
  (when reset
    (chunkls-list--goto 0)
    (setq chunkls-list--visited nil))
  (chunkls-list-next (if (or chunkls-list--visited (<= count 0)
                             (plist-get (chunkls-list--entry) :context))
                         count
                       (1- count)))
  (if-let* ((window (get-buffer-window (chunkls-list--source))))
      ;; From the file's own window, the entry must not open a second one.
      (let ((display-buffer-overriding-action (list (lambda (&rest _) window))))
        (chunkls-list-visit))
    (chunkls-list-visit)))

(provide 'chunkls-list)
;;; chunkls-list.el ends here
