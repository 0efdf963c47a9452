;;; chunkls-scroll.el --- Scroll past the edge of a chunk or a page  -*- lexical-binding: t; -*-

;; SPDX-License-Identifier: MIT

;;; Commentary:

;; For any buffer that shows a part of something longer.  The keys keep
;; their own commands until point or the window reaches an edge.

;;; Code:

(defvar mwheel-scroll-up-function)
(defvar mwheel-scroll-down-function)

(defvar-local chunkls--more-function nil
  "Given a direction, 1 or -1, says whether there is more that way.")

(defvar-local chunkls--turn-function nil
  "Given a direction, 1 or -1, shows the part that lies that way.")

(defun chunkls--edge-p (direction unit)
  "Return non-nil if a move by UNIT in DIRECTION leads out of the buffer's part.
UNIT is `line' or `window'."
  (and chunkls--more-function
       (not (buffer-narrowed-p))
       (funcall chunkls--more-function direction)
       (let ((edge (if (> direction 0) (point-max) (point-min))))
         (cond ((eq unit 'window) (or (= (point) edge) (pos-visible-in-window-p edge)))
               ((> direction 0) (save-excursion (vertical-motion 1) (eobp)))
               (t (save-excursion (vertical-motion 0) (bobp)))))))

(defun chunkls-scroll-forward ()
  "Show the start of what follows the buffer's text."
  (interactive)
  (funcall chunkls--turn-function 1)
  (goto-char (point-min)))

(defun chunkls-scroll-backward ()
  "Show the end of what precedes the buffer's text."
  (interactive)
  (funcall chunkls--turn-function -1)
  (goto-char (1- (point-max)))
  (vertical-motion 0)
  (when (eq (window-buffer) (current-buffer))
    (recenter -1)))

(defvar chunkls--scroll-map
  (let ((map (make-sparse-keymap)))
    (pcase-dolist (`(,direction ,unit . ,commands)
                   '((1 window scroll-up-command scroll-up scroll-up-line
                        View-scroll-page-forward evil-scroll-page-down evil-scroll-down)
                     (-1 window scroll-down-command scroll-down scroll-down-line
                         View-scroll-page-backward evil-scroll-page-up evil-scroll-up)
                     (1 line next-line evil-next-line)
                     (-1 line previous-line evil-previous-line)))
      (dolist (command commands)
        (define-key map (vector 'remap command)
          `(menu-item "" ,(if (> direction 0) #'chunkls-scroll-forward #'chunkls-scroll-backward)
                      :filter ,(lambda (turn) (and (chunkls--edge-p direction unit) turn))))))
    map))

(defun chunkls--scroll-past-edges (more turn)
  "Let the buffer scroll past its edges.
MORE and TURN are for `chunkls--more-function' and `chunkls--turn-function'."
  (setq chunkls--more-function more
        chunkls--turn-function turn)
  (setq-local mwheel-scroll-up-function
              (lambda (&optional lines)
                (if (chunkls--edge-p 1 'window) (chunkls-scroll-forward) (scroll-up lines))))
  (setq-local mwheel-scroll-down-function
              (lambda (&optional lines)
                (if (chunkls--edge-p -1 'window) (chunkls-scroll-backward) (scroll-down lines)))))

(provide 'chunkls-scroll)
;;; chunkls-scroll.el ends here
