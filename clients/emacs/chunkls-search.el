;;; chunkls-search.el --- Search and replace through a whole file  -*- lexical-binding: t; -*-

;; SPDX-License-Identifier: MIT

;;; Commentary:

;; The server reads Emacs's regexps, and does the scanning.

;;; Code:

(require 'chunkls-session)

(defcustom chunkls-search-multiline nil
  "If non-nil, classes such as [^a] and \\s- also match a line end.
If nil, a match spans lines only if its pattern holds a newline."
  :type 'boolean
  :group 'chunkls)

(defvar-local chunkls--match-overlay nil)

(defun chunkls--query (regexp fold)
  "Return the server's query for REGEXP, ignoring case if FOLD."
  (list :pattern (chunkls--encode regexp) :syntax "emacs"
        :case (if fold "insensitive" "sensitive")
        :multiline (and chunkls-search-multiline t)))

(defun chunkls--read-regexp (prompt)
  "Read a regexp with PROMPT.  The default is the last one."
  (chunkls--current-session)
  (read-regexp prompt (car regexp-history)))

(defun chunkls--unhighlight ()
  "Take the highlight off the last match."
  (when chunkls--match-overlay
    (delete-overlay chunkls--match-overlay)))

(defun chunkls--highlight (start end face)
  "Give the text from START to END this FACE until the next command."
  (chunkls--unhighlight)
  (setq chunkls--match-overlay (make-overlay start end))
  (overlay-put chunkls--match-overlay 'face face)
  (add-hook 'pre-command-hook #'chunkls--unhighlight nil t))

(defun chunkls--find (face &rest params)
  "Search with PARAMS, and return the match, which is shown in FACE, or nil.
Set the match data to it, and leave point at its start."
  (let* ((result (chunkls--call :search params))
         (match (plist-get result :match)))
    (unless (chunkls--field result :complete)
      (signal 'quit nil))
    (when match
      (chunkls--show (plist-get result :view))
      (let ((start (chunkls--point (chunkls--field match :range :start)))
            (end (chunkls--point (chunkls--field match :range :end))))
        (chunkls--highlight start end face)
        (set-match-data (list start end))))
    match))

(defun chunkls--search (query count)
  "Go to the COUNTth match of QUERY from point, backward if COUNT is negative."
  (let (end)
    (chunkls--whole-file 'search
      (unless (chunkls--find 'isearch :query query :from (point-marker) :count (abs count)
                             :backward (< count 0) :skip (and (> count 0) "empty"))
        (signal 'user-search-failed (list (plist-get query :pattern))))
      (setq end (match-end 0)))
    (when (> count 0) (goto-char end))
    (point)))

(defun chunkls-re-search-forward (regexp &optional count)
  "Go to the end of the next match for REGEXP in the file, or the COUNTth."
  (interactive (list (chunkls--read-regexp "Search the file")
                     (prefix-numeric-value current-prefix-arg)))
  (chunkls--search (chunkls--query regexp case-fold-search) (or count 1)))

(defun chunkls-re-search-backward (regexp &optional count)
  "Go to the start of the previous match for REGEXP in the file, or the COUNTth."
  (interactive (list (chunkls--read-regexp "Search the file backward")
                     (prefix-numeric-value current-prefix-arg)))
  (chunkls-re-search-forward regexp (- (or count 1))))

(defun chunkls-search-bytes (bytes &optional count)
  "Go to the next BYTES in the file, or the COUNTth; backward if that is negative.
BYTES are pairs of hex digits, with ?? for any byte."
  (interactive "sSearch for bytes (hex): \np")
  (chunkls--search (list :pattern bytes :syntax "hex") (or count 1)))

(defun chunkls-query-replace (regexp replacement)
  "Replace matches for REGEXP with REPLACEMENT, from point to the end of the file.
At each match, type y to replace it, n to skip it, ! to replace it and
all the rest, a period to replace it and stop, or q to stop.  Case is
treated as in `query-replace-regexp'.  The edits are not saved yet."
  (interactive
   (progn (chunkls--current-session)
          (barf-if-buffer-read-only)
          (let ((from (query-replace-read-from "Query replace in the file" t)))
            (if (consp from)
                (list (car from) (cdr from))
              (list from (query-replace-read-to from "Query replace in the file" t))))))
  (barf-if-buffer-read-only)
  (unless (stringp replacement)
    (user-error "The server cannot evaluate \\, or \\# in a replacement"))
  (let* ((fold (and case-fold-search
                    (or (not search-upper-case) (isearch-no-upper-case-p regexp t))))
         (query (chunkls--query regexp fold))
         (chunkls--busy t)
         (place (list :from (point-marker)))
         (count 0)
         match)
    (cl-flet ((replace (limit)
                (let ((result (chunkls--call
                               :replace (list :query query :start (plist-get match :start)
                                              :replacement (chunkls--encode replacement)
                                              :preserveCase (and fold case-replace t)
                                              :limit limit))))
                  (chunkls--show (plist-get result :view))
                  (cl-incf count (plist-get result :count))
                  (list :from (or (plist-get result :next) (plist-get match :end))
                        :skip "empty"))))
      (chunkls--whole-file 'search
        (unwind-protect
            (while (and place (setq match (apply #'chunkls--find 'query-replace
                                                 :query query place)))
              (goto-char (match-end 0))
              (setq place (pcase (chunkls--read-answer regexp replacement)
                            ('act (replace 1))
                            ('skip (list :from (plist-get match :end) :skip "empty"))
                            ('act-and-exit (replace 1) nil)
                            ('automatic (replace nil) nil))))
          (chunkls--unhighlight))))
    (message (ngettext "Replaced %d occurrence" "Replaced %d occurrences" count) count)
    count))

(defun chunkls--read-answer (regexp replacement)
  "Ask whether to replace a match for REGEXP with REPLACEMENT.
Return a symbol from `query-replace-map'."
  (let (answer)
    (while (not (memq answer '(act skip automatic act-and-exit exit)))
      (setq answer (lookup-key query-replace-map
                               (vector (read-key (format "Replace %s with %s? (y, n, !, ., q) "
                                                         regexp replacement)))))
      (pcase answer
        ('quit (signal 'quit nil))
        ('recenter (recenter))))
    answer))

(provide 'chunkls-search)
;;; chunkls-search.el ends here
