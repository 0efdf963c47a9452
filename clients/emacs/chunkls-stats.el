;;; chunkls-stats.el --- Count a whole file's lines and words  -*- lexical-binding: t; -*-

;; SPDX-License-Identifier: MIT

;;; Commentary:

;; Shows the server's statistics in a buffer of their own.

;;; Code:

(require 'chunkls-session)

(defconst chunkls-stats--rows
  '(("Bytes" . :size) ("Encoding" . :encoding) ("Line ends" . :eol) ("Lines" . :lines)
    ("Empty lines" . :emptyLines) ("Longest line" . :longestLine)
    ("  at line" . :longestLineNumber) ("Mean line" . :meanLine) ("Words" . :words)
    ("Characters" . :characters) ("Binary type" . :binary)))

;;;###autoload
(defun chunkls-stats ()
  "Show the size, encoding, lines and words of the whole file."
  (interactive)
  (let ((file (chunkls--file))
        (stats (chunkls--call :stats)))
    (with-temp-buffer-window "*chunkls-stats*" nil nil
      (princ (format "%s\n\n" file))
      (pcase-dolist (`(,label . ,key) chunkls-stats--rows)
        (when-let* ((value (plist-get stats key)))
          (princ (format (if (floatp value) "%-14s%.1f\n" "%-14s%s\n") label value)))))))

(provide 'chunkls-stats)
;;; chunkls-stats.el ends here
