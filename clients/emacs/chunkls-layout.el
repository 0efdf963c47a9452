;;; chunkls-layout.el --- Choose how a file is cut into chunks and shown  -*- lexical-binding: t; -*-

;; SPDX-License-Identifier: MIT

;;; Commentary:

;; The batch size, the encoding, the delimiter, and the hex and JSON modes.

;;; Code:

(require 'chunkls-session)

(defconst chunkls--encodings
  '("utf-8" "utf-16le" "utf-16be" "utf-32le" "utf-32be" "latin1" "iso-8859-2"
    "iso-8859-15" "windows-1250" "windows-1251" "windows-1252" "koi8-r" "cp437"
    "shift_jis" "euc-jp" "euc-kr" "gbk" "gb18030" "big5")
  "Encodings to offer.  The server knows more.")

(defun chunkls--configure (&rest settings)
  "Change the session's SETTINGS, and keep point's place in the file."
  (apply #'chunkls--move :chunk/configure :position (point-marker) settings)
  (setf (chunkls--session-settings chunkls--session)
        (append settings (chunkls--session-settings chunkls--session))))

(defun chunkls-set-batch-size (size)
  "Make batches SIZE bytes long, and keep them so.
Interactively, offer the tuned size."
  (interactive
   (list (read-number "Batch size in bytes: "
                      (or (chunkls--session-suggested-batch-size (chunkls--current-session))
                          (chunkls--get :chunk :batchSize)))))
  (chunkls--configure :batchSize (max 1 (round size))
                      :tune (if chunkls-tune-enabled "stats" "off"))
  (message "Batch size: %s" (file-size-human-readable (chunkls--get :chunk :batchSize))))

(defun chunkls-change-batch-size (&optional decrease)
  "Double the batch size, or with the prefix argument DECREASE, halve it."
  (interactive "P")
  (chunkls-set-batch-size (* (chunkls--get :chunk :batchSize) (if decrease 0.5 2))))

(defun chunkls-decrease-batch-size ()
  "Halve the batch size."
  (interactive)
  (chunkls-change-batch-size t))

(defun chunkls-set-encoding (encoding)
  "Read the file as ENCODING, with no change to its bytes."
  (interactive
   (let ((current (chunkls--get :file :encoding)))
     (list (completing-read (format-prompt "Encoding" current) chunkls--encodings
                            nil nil nil nil current))))
  (chunkls--configure :encoding encoding))

(defun chunkls-set-delimiter (delimiter)
  "End chunks after DELIMITER, or if it is empty, at exact sizes."
  (interactive (list (read-string "End chunks after: " nil nil nil t)))
  (chunkls--configure :delimiter (chunkls--encode delimiter)))

(defun chunkls--toggle-layout (mode)
  "Switch between the server's MODE and plain text."
  (chunkls--configure :mode (if (equal (chunkls--get :chunk :mode) mode) "text" mode)))

(defun chunkls-toggle-hex ()
  "Toggle showing the file as a hex dump."
  (interactive)
  (chunkls--toggle-layout "hex"))

(defun chunkls-toggle-json ()
  "Toggle cutting the file between JSON values, each chunk valid by itself."
  (interactive)
  (chunkls--toggle-layout "json"))

(defun chunkls--around-hexl-mode (original &rest arguments)
  "Give a chunk the server's hex dump; elsewhere call ORIGINAL with ARGUMENTS."
  (if chunkls--session
      (chunkls--configure :mode "hex")
    (apply original arguments)))

(provide 'chunkls-layout)
;;; chunkls-layout.el ends here
