;;; chunkls-ediff.el --- Compare files of any size in Ediff  -*- lexical-binding: t; -*-

;; SPDX-License-Identifier: MIT

;;; Commentary:

;; The server finds the differences and picks pairs of chunks that start and
;; end at matching lines.  Ediff works on one pair at a time.

;;; Code:

(require 'chunkls)
(require 'ediff)

(defvar-local chunkls-ediff--comparison nil
  "In a control buffer: the server's number for the diff, then its owners.")

;;;###autoload
(defun chunkls-ediff-files (file-a file-b)
  "Compare FILE-A and FILE-B in Ediff, a pair of chunks at a time."
  (interactive
   (let ((first (read-file-name "File A to compare: " nil nil t)))
     (list first (read-file-name "File B to compare: " (file-name-directory first) nil t))))
  (chunkls-ediff-buffers (chunkls-noselect file-a) (chunkls-noselect file-b)))

;;;###autoload
(defun chunkls-ediff-buffers (buffer-a buffer-b)
  "Compare the whole files of BUFFER-A and BUFFER-B in Ediff, with their edits.
Stepping past the last or the first difference of a pair of chunks
loads the next or the previous pair that differs."
  (interactive
   (let ((others (remq (current-buffer) (chunkls--buffers))))
     (list (read-buffer "Buffer A to compare: " (current-buffer) t)
           (read-buffer "Buffer B to compare: " (car others) t))))
  (let ((a (chunkls-ediff--in-chunks buffer-a))
        (b (chunkls-ediff--in-chunks buffer-b)))
    (when (eq a b)
      (user-error "Choose two different buffers"))
    (with-current-buffer a
      (chunkls--whole-file 'ediff
        (let ((comparison (chunkls-ediff--compare a b)))
          (if (not (chunkls-ediff--show a b comparison :hunk 0))
              (progn (chunkls-ediff--release a b comparison)
                     (message "The files do not differ"))
            (advice-add 'ediff-next-difference :around #'chunkls-ediff--around-next)
            (advice-add 'ediff-previous-difference :around #'chunkls-ediff--around-previous)
            (ediff-buffers
             a b (list (lambda ()
                         (setq chunkls-ediff--comparison comparison)
                         (add-hook 'ediff-cleanup-hook
                                   (lambda () (chunkls-ediff--release a b chunkls-ediff--comparison))
                                   nil t))))))))))

(defun chunkls-ediff--in-chunks (buffer)
  "Return BUFFER if it is in chunks, or else such a buffer for its file."
  (with-current-buffer buffer
    (cond (chunkls--session (current-buffer))
          ((and buffer-file-name (not (buffer-modified-p))) (chunkls-noselect buffer-file-name))
          (t (user-error "Save the buffer %s to a file first" (buffer-name))))))

(defun chunkls-ediff--owners (a b)
  "Return the identities of the sessions of the buffers A and B."
  (mapcar (lambda (buffer)
            (and (buffer-live-p buffer) (with-current-buffer buffer (chunkls--identity))))
          (list a b)))

(defun chunkls-ediff--sync (a b)
  "Send what was typed in the buffers A and B."
  (dolist (buffer (list a b))
    (with-current-buffer buffer (chunkls--sync))))

(defun chunkls-ediff--compare (a b)
  "Have the server compare the buffers A and B, and return the comparison."
  (chunkls-ediff--sync a b)
  (with-current-buffer a
    (unless (memq b (chunkls--buffers-on (chunkls--session-connection chunkls--session)))
      (user-error "Cannot compare files on two hosts: copy one to the other's"))
    (let ((result (chunkls--send :diff (list :a (chunkls--get :session)
                                             :b (with-current-buffer b (chunkls--get :session))
                                             :limit 0))))
      (unless (chunkls--field result :complete)
        (chunkls-ediff--release a b (cons (plist-get result :diff) (chunkls-ediff--owners a b)))
        (signal 'quit nil))
      (cons (plist-get result :diff) (chunkls-ediff--owners a b)))))

(defun chunkls-ediff--release (a b comparison)
  "Let the server drop the COMPARISON of the buffers A and B."
  (when (equal (cdr comparison) (chunkls-ediff--owners a b))
    (chunkls--post (chunkls--session-connection (buffer-local-value 'chunkls--session a))
                   :diff/close (list :diff (car comparison)))))

(defun chunkls-ediff--show (a b comparison &rest target)
  "Show in A and B the chunks of COMPARISON at TARGET, or return nil."
  (let ((pair (with-current-buffer a
                (chunkls--send :diff/show `(:diff ,(car comparison) ,@target)))))
    (when (plist-get pair :hunk)
      (with-current-buffer a (chunkls--show (plist-get pair :a)))
      (with-current-buffer b (chunkls--show (plist-get pair :b)))
      pair)))

(defun chunkls-ediff--turn (direction)
  "Load the pair of chunks in DIRECTION, \"next\" or \"prev\", if there is one."
  (let ((a ediff-buffer-A)
        (b ediff-buffer-B))
    (chunkls--whole-file 'ediff
      (chunkls-ediff--sync a b)
      (unless (equal (cdr chunkls-ediff--comparison) (chunkls-ediff--owners a b))
        (setq chunkls-ediff--comparison (chunkls-ediff--compare a b)))
      (let ((pair (chunkls-ediff--show a b chunkls-ediff--comparison :direction direction)))
        (unless pair
          (user-error "No %s difference in the files"
                      (if (equal direction "next") "further" "earlier")))
        ;; This ends with a jump to a difference, which fails if there is none.
        (ignore-error user-error (ediff-update-diffs))
        (if (zerop ediff-number-of-differences)
            (message "These chunks differ only in what Ediff does not show, such as line ends")
          (ediff-jump-to-difference (if (equal direction "next") 1 ediff-number-of-differences))
          (message "Difference %d of %d in the files"
                   (1+ (plist-get pair :hunk)) (plist-get pair :total)))))))

(defun chunkls-ediff--around-next (original &rest arguments)
  "Call ORIGINAL with ARGUMENTS, and past the last difference load the next pair."
  (when (or (not chunkls-ediff--comparison)
            (< ediff-current-difference ediff-number-of-differences))
    (apply original arguments))
  (when (and chunkls-ediff--comparison
             (>= ediff-current-difference ediff-number-of-differences))
    (chunkls-ediff--turn "next")))

(defun chunkls-ediff--around-previous (original &rest arguments)
  "Call ORIGINAL with ARGUMENTS, and before the first difference turn back."
  (when (or (not chunkls-ediff--comparison) (>= ediff-current-difference 0))
    (apply original arguments))
  (when (and chunkls-ediff--comparison (< ediff-current-difference 0))
    (chunkls-ediff--turn "prev")))

(provide 'chunkls-ediff)
;;; chunkls-ediff.el ends here
