;;; chunkls-text.el --- Text and positions as the chunkls server knows them  -*- lexical-binding: t; -*-

;; SPDX-License-Identifier: MIT

;;; Commentary:

;; A byte that is no text travels as a private character, its escape.

;;; Code:

(defface chunkls-escape '((t :inherit escape-glyph))
  "Face for a byte that is not text in the file's encoding."
  :group 'chunkls)

(defconst chunkls--escape-base #x10fe00)

(defun chunkls--draw-escapes ()
  "Make the current buffer draw the escape of the byte #xe9 as <e9>."
  (setq buffer-display-table
        (copy-sequence (or buffer-display-table standard-display-table (make-display-table))))
  (dotimes (byte 256)
    (aset buffer-display-table (+ chunkls--escape-base byte)
          (vconcat (mapcar (lambda (char) (make-glyph-code char 'chunkls-escape))
                           (format "<%02x>" byte))))))

(defun chunkls--encode (text)
  "Return TEXT with escapes for its NULs and raw bytes."
  (replace-regexp-in-string
   "[^\1-\ud7ff\ue000-\U0010ffff]"
   (lambda (found)
     (let ((char (aref found 0)))
       (unless (or (zerop char) (eq (char-charset char) 'eight-bit))
         (user-error "The character #x%x is not in Unicode: remove it" char))
       (string (+ chunkls--escape-base (logand char #xff)))))
   (string-to-multibyte text) t t))

(defun chunkls--buffer-text ()
  "Return all of the current buffer's text, as it travels."
  (save-restriction
    (widen)
    (let ((case-fold-search nil))
      (chunkls--encode (buffer-substring-no-properties (point-min) (point-max))))))

(defun chunkls--position (point)
  "Return the protocol's position for POINT in the current buffer."
  (save-excursion
    (save-restriction
      (widen)
      (goto-char point)
      (forward-line 0)
      (list :line (1- (line-number-at-pos)) :character (- point (point))))))

(defun chunkls--point (position)
  "Return the place in the current buffer of the protocol's POSITION."
  (save-excursion
    (save-restriction
      (widen)
      (goto-char (point-min))
      (forward-line (plist-get position :line))
      (min (point-max) (+ (point) (plist-get position :character))))))

(provide 'chunkls-text)
;;; chunkls-text.el ends here
