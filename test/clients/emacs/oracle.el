;;; oracle.el --- What Emacs's own matcher makes of patterns  -*- lexical-binding: t; -*-

;;; Commentary:

;; The tests of the server's Emacs syntax take their expectations from here.

;;; Code:

(defun oracle--replace-first (text from pattern replacement fold)
  "Return TEXT with the first match of PATTERN from index FROM replaced.
REPLACEMENT is as in `replace-match', and FOLD as `case-fold-search'.
Return :null if Emacs rejects PATTERN."
  (with-temp-buffer
    ;; Emacs sees a word boundary at each end of a buffer, word or no word.
    (insert "\n" text "\n")
    (goto-char (+ 2 from))
    (condition-case nil
        (let ((case-fold-search fold))
          (when (re-search-forward pattern (1- (point-max)) t)
            (replace-match replacement t))
          (buffer-substring 2 (1- (point-max))))
      (invalid-regexp :null))))

(defun oracle-answer ()
  "Answer the cases in the JSON file that the command line names, in that file."
  (let ((file (pop command-line-args-left))
        (coding-system-for-read 'utf-8-unix)
        (coding-system-for-write 'utf-8-unix))
    (with-temp-file file
      (insert-file-contents file)
      (let ((cases (json-parse-buffer :array-type 'list :false-object nil)))
        (erase-buffer)
        (json-insert
         (vconcat (mapcar (lambda (case) (apply #'oracle--replace-first case))
                          cases)))))))

;;; oracle.el ends here
