;;; occur-test.el --- Tests of the occur buffer  -*- lexical-binding: t; -*-

;;; Commentary:

;; Pages of seven hits put their edges everywhere.

;;; Code:

(require 'chunkls-occur)
(require 'support)

(setq chunkls-list-page-size 7)

(defun occur-test--start ()
  "List the twenty lines that end in 0 or 5, and return the file's buffer."
  (prog1 (support-open) (support-keys "C-c C-v o [05]$ RET")))

(support-deftest hits-are-listed-and-paged
  (occur-test--start)
  (should (equal header-line-format "20 matching lines for \"[05]$\" in file.txt"))
  (should (equal (support-line) "        5:line 0005"))
  (should (eq (get-text-property (1- (line-end-position)) 'face) 'match))
  (pcase-dolist (`(,keys ,line) '(("C-u 8 n" 45) ("p p" 35) ("C-n" 40) ("]" 100) ("[" 5)
                                  ("j 15 RET" 75)))
    (support-keys keys)
    (should (= (string-to-number (support-line)) line))
    (should (<= (count-lines (point-min) (point-max)) 7)))
  (support-fails "No more" (support-keys "] n")))

(support-deftest hits-are-visited-shown-or-opened-anew
  (let ((source (occur-test--start))
        (list (current-buffer)))
    (support-keys "n n o")
    (should (eq (current-buffer) list))
    (should (equal (with-current-buffer source (support-line)) "line 0015"))
    (support-keys "] C-u RET")
    (should-not (memq (current-buffer) (list source list)))
    (should (equal (support-line) "line 0100"))
    (pop-to-buffer list)
    (support-keys "p RET")
    (should (eq (current-buffer) source))
    (should (looking-at-p "5$"))
    (should (equal (support-line) "line 0095"))))

(support-deftest next-error-walks-the-hits-through-edits
  (let ((source (occur-test--start)))
    (dotimes (i 9)
      (support-keys "M-g n")
      (should (eq (current-buffer) source))
      (should (equal (support-line) (format "line %04d" (* 5 (1+ i)))))
      (support-keys "C-a new RET"))
    (support-keys "M-g p")
    (should (equal (support-line) "line 0040"))))

(support-deftest context-is-shown-and-passed-over
  (support-open)
  (support-keys "C-u 1 C-c C-v o [24]0$ RET")
  (should (equal (support-line) "       19-line 0019"))
  (support-keys "n n")
  (should (equal (support-line) "       40:line 0040")))

(support-deftest no-hits-and-bad-patterns
  (support-open)
  (support-fails "Invalid pattern" (chunkls-occur "\\("))
  (should-not (get-buffer "*chunkls-occur: file.txt*"))
  (chunkls-occur "100%")
  (should (string-prefix-p "0 matching lines for \"100%%\"" header-line-format))
  (support-fails "empty" (support-keys "RET")))

(support-deftest a-million-hits
  (support-open (apply #'concat (make-list 1000 (support-lines 1 1000))))
  (support-keys "C-c C-v o line RET ]")
  (should (equal (support-line) "  1000000:line 1000")))

(support-deftest the-list-outlives-its-buffer-and-its-server
  (kill-buffer (occur-test--start))
  (let ((list (current-buffer)))
    (support-keys "n RET")
    (should (equal (support-line) "line 0010"))
    (support-kill-server)
    (pop-to-buffer list)
    (support-keys "] RET")
    (should (equal (support-line) "line 0100"))))

(support-deftest results-are-saved-loaded-and-exported
  (let ((source (occur-test--start)))
    (support-keys "C-x C-s hits RET w lines RET")
    (should (string-prefix-p "line 0005\nline 0010\n" (support-bytes "lines")))
    (support-answering nil (support-fails "Canceled" (chunkls-occur-save "lines")))
    (support-fails "no saved occur result" (chunkls-occur-load "lines"))
    (let ((saved (expand-file-name "hits")))
      (kill-buffer)
      (kill-buffer source)
      (chunkls-occur-load saved))
    (should (equal header-line-format "20 matching lines for \"[05]$\" in file.txt"))
    (support-keys "] RET")
    (should (equal (support-line) "line 0100"))))

(support-deftest a-tailed-file-adds-hits
  (support-open "a5\nb\n")
  (support-keys "C-c C-v t C-c C-v o 5$ RET")
  (write-region "c5\n" nil "file.txt" t)
  (support-until (equal (buffer-string) "        1:a5\n        3:c5\n")))

;;; occur-test.el ends here
