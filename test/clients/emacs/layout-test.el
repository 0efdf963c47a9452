;;; layout-test.el --- Tests of modes and whole-file tools  -*- lexical-binding: t; -*-

;;; Commentary:

;; Hex, JSON, encodings, tailing, the outline, split and stats.

;;; Code:

(require 'support)

(support-deftest hexl-mode-gives-the-servers-dump
  (support-open)
  (support-keys "C-c C-v l 33 RET M-x hexl-mode RET")
  (should (eq major-mode 'chunkls-hex-mode))
  (should (string-prefix-p "00000140: 6c 69" (support-line)))
  (support-keys "4c M-g 190 RET C-c C-c")
  (should (eq major-mode 'text-mode))
  (should-not overwrite-mode)
  (should (equal (support-line) "line 0041"))
  (save-buffer)
  (should (equal (support-bytes) (string-replace "line 0033" "Line 0033" (support-lines 1 100)))))

(support-deftest a-binary-file-opens-in-hex
  (support-open (concat (make-string 500 0) "\336\255\1\357") "data.bin")
  (should (eq major-mode 'chunkls-hex-mode))
  (chunkls-search-bytes "de ad ?? ef")
  (should (string-prefix-p "000001f0: 00 00 00 00 de ad 01 ef" (support-line))))

(support-deftest hexl-mode-is-as-it-was-elsewhere
  (let ((other (current-buffer)))
    (support-open)
    (with-current-buffer other
      (hexl-mode)
      (should (eq major-mode 'hexl-mode)))))

(support-deftest json-chunks-are-valid
  (let ((content (json-serialize (vconcat (number-sequence 1000 1200)))))
    (support-open content)
    (support-keys "C-c C-v J C-c C-v n")
    (should (string-suffix-p "JSON" (chunkls--lighter)))
    (should (< 1000 (aref (json-parse-string (buffer-string)) 0)))
    (chunkls-re-search-forward "1100")
    (insert "]")
    (support-fails "JSON" (save-buffer))
    (support-keys "DEL .5 C-x C-s")
    (should (equal (support-bytes) (string-replace "1100" "1100.5" content)))))

(support-deftest the-encoding-can-be-chosen
  (support-open "\304\345\355\374\n")
  (support-keys "C-x RET r windows-1251 RET")
  (should (equal (buffer-string) "День\n"))
  (support-fails "nonsense" (chunkls-set-encoding "nonsense"))
  (support-kill-server)
  (insert "я")
  (save-buffer)
  (should (equal (support-bytes) "\377\304\345\355\374\n")))

(support-deftest a-delimiter-ends-chunks
  (support-open (apply #'concat (make-list 30 "aaa\nbb;")))
  (chunkls-set-delimiter ";")
  (should (string-suffix-p ";" (buffer-string))))

(support-deftest tailing-follows-growth-rotation-and-a-dead-server
  (support-open)
  (support-keys "C-c C-v t")
  (write-region "more\n" nil "file.txt" t)
  (support-until (string-suffix-p "0100\nmore\n" (buffer-string)))
  (should (eobp))
  (support-kill-server)
  (write-region "again\n" nil "file.txt" t)
  (support-until (string-suffix-p "more\nagain\n" (buffer-string)))
  (write-region "still\n" nil "file.txt" t)
  (support-until (string-suffix-p "again\nstill\n" (buffer-string)))
  (should (eobp))
  (rename-file (support-file "new\n" "new") "file.txt" t)
  (support-until (equal (buffer-string) "new\n"))
  (should-not (buffer-modified-p)))

(support-deftest the-outline-leads-to-chunks
  (support-open)
  (support-keys "C-c C-v n C-c C-v c")
  (should (string-match-p "\\` +2 +100  line 0011 line 0012" (support-line)))
  (support-keys "n n RET")
  (support-shows 31 40))

(support-deftest split-writes-the-chunks
  (support-open)
  (chunkls-split "parts")
  (let ((parts (mapcar #'support-bytes (directory-files "parts" t "[^.]\\'"))))
    (should (= (length parts) 10))
    (should (equal (apply #'concat parts) (support-lines 1 100)))))

(support-deftest stats-count-the-whole-file
  (support-open)
  (support-keys "C-c C-v =")
  (with-current-buffer "*chunkls-stats*"
    (should (string-match-p "^Lines +100$" (buffer-string)))
    (should (string-match-p "^Words +200$" (buffer-string)))))

;;; layout-test.el ends here
