;;; chunkls-hex.el --- The major mode of a chunkls hex dump  -*- lexical-binding: t; -*-

;; SPDX-License-Identifier: MIT

;;; Commentary:

;; `hexl-mode' converts a buffer's own text, so a chunk gets this mode in
;; its place, over a dump that the server makes.

;;; Code:

(require 'hexl)

(defvar chunkls-hex-mode-map
  (let ((map (make-sparse-keymap)))
    (define-key map (kbd "C-c C-c") 'chunkls-toggle-hex)
    (define-key map (kbd "M-g") 'chunkls-goto-hex-offset)
    (define-key map (kbd "M-j") 'chunkls-goto-offset)
    (define-key map [remap hexl-mode-exit] 'chunkls-toggle-hex)
    map)
  "Keymap of `chunkls-hex-mode'.")

(defconst chunkls--hex-keywords
  '(("^\\([[:xdigit:]]+:?\\).*?  \\(|.*\\)$"
     (1 'hexl-address-region) (2 'hexl-ascii-region))))

(define-derived-mode chunkls-hex-mode nil "Hex"
  "Major mode for a hex dump of a chunk.
Type over the hex digits to change bytes.  With `overwrite-mode' off,
insert or delete pairs of digits to add or remove bytes.

\\{chunkls-hex-mode-map}"
  :interactive nil
  :group 'chunkls
  (setq font-lock-defaults '(chunkls--hex-keywords t)
        truncate-lines t)
  (overwrite-mode 1))

(provide 'chunkls-hex)
;;; chunkls-hex.el ends here
