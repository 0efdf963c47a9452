;;; bench.el --- Time the Emacs client  -*- lexical-binding: t; -*-

;;; Commentary:

;; One run for test/bench/emacs.ts.  Each measure has a server of its own.

;;; Code:

(require 'chunkls)

(defun bench--time (function &rest arguments)
  "Return the milliseconds that FUNCTION takes with ARGUMENTS."
  (* 1000 (car (benchmark-run (apply function arguments)))))

(defun bench--fresh (file measure)
  "Open FILE in a new server, and return what MEASURE gives there."
  (chunkls file)
  (prog1 (funcall measure) (kill-buffer)))

(defun bench-run ()
  "Print as JSON the times for the file, line and literal in the environment."
  (let ((file (getenv "CHUNKLS_FILE"))
        (line (string-to-number (getenv "CHUNKLS_LINE")))
        (literal (getenv "CHUNKLS_LITERAL")))
    (princ
     (json-serialize
      (list
       :pageTurnMs
       (bench--fresh file (lambda ()
                            (nth 10 (sort (cl-loop repeat 21
                                                   collect (bench--time #'chunkls-next-batch))
                                          #'<))))
       :goToLineMs
       (bench--fresh file (lambda ()
                            (prog1 (bench--time #'chunkls-goto-line line)
                              (cl-assert (= line (+ (chunkls--first-line)
                                                    (line-number-at-pos) -1))))))
       :searchMs
       (bench--fresh file (lambda ()
                            (bench--time #'chunkls-re-search-forward (regexp-quote literal)))))))))

;;; bench.el ends here
