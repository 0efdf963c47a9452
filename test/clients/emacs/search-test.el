;;; search-test.el --- Tests of search and replace  -*- lexical-binding: t; -*-

;;; Commentary:

;; Patterns are Emacs's, and reach through the whole file.

;;; Code:

(require 'support)

(support-deftest search-goes-both-ways-and-takes-a-count
  (support-open)
  (support-keys "C-c C-v s 0\\([0-9]\\)\\1$ RET")
  (should (equal (support-line) "line 0011"))
  (should (eolp))
  (support-keys "C-u 3 C-c C-v s RET")
  (should (equal (support-line) "line 0044"))
  (support-keys "C-u 2 C-c C-v r RET")
  (should (looking-at-p "033$")))

(support-deftest a-failed-search-stays-put
  (support-open)
  (chunkls-goto-line 15)
  (should-error (chunkls-re-search-forward "0014") :type 'search-failed)
  (support-fails "start of the buffer" (chunkls-re-search-forward "\\`line"))
  (should (equal (support-line) "line 0015")))

(support-deftest search-honours-case-fold-search
  (support-open (concat (support-lines 1 20) "NEEDLE\nneedle\n"))
  (dolist (fold '(t nil))
    (setq case-fold-search fold)
    (chunkls-beginning-of-file)
    (chunkls-re-search-forward "needle")
    (should (equal (support-line) (if fold "NEEDLE" "needle")))))

(support-deftest search-counts-characters-and-sees-typed-text
  (support-open (concat (support-lines 1 20) "😀é x x\r\n"))
  (chunkls-goto-line 21)
  (insert "日本")
  (forward-char 4)
  (chunkls-re-search-forward "x")
  (should (= (- (point) (line-beginning-position)) 8))
  (chunkls-re-search-backward "本")
  (should (looking-at-p "本😀")))

(support-deftest a-match-may-span-chunks
  (support-open)
  (chunkls-re-search-forward "0020\nline")
  (should (looking-back "0020\nline" nil))
  (should-error (chunkls-re-search-forward "0030\\s-line") :type 'search-failed)
  (let ((chunkls-search-multiline t))
    (chunkls-re-search-forward "0030\\s-line")
    (should (equal (support-line) "line 0031"))))

(defun search-test--replace (content from to answers)
  "In CONTENT, replace FROM with TO, give ANSWERS, and compare with Emacs."
  (let ((keys (lambda (command)
                (execute-kbd-macro
                 (vconcat (kbd command) from "\r" to "\r" (kbd answers))))))
    (switch-to-buffer (generate-new-buffer "plain"))
    (save-excursion (insert content))
    (funcall keys "C-M-%")
    (let ((expected (buffer-string)))
      (should-not (equal expected content))
      (support-open content)
      (funcall keys "C-c C-v %")
      (should (equal (support-bytes) content))
      (save-buffer)
      (should (equal (support-bytes) expected))
      (kill-buffer))))

(support-deftest query-replace-does-what-emacs-does
  (dolist (answers '("y n y q" "n y !" "!" "n SPC DEL ."))
    (search-test--replace (support-lines 1 100) "\\(.\\)5$" "<\\1|\\&>" answers))
  (search-test--replace "aaa\naa" "a" "aa" "y y n !")
  (search-test--replace "a\nb\nc" "^" "> " "y n y")
  (search-test--replace "foo Foo FOO\n" "foo" "bar" "y !")
  (search-test--replace "foo Foo FOO\n" "Foo" "bar" "!"))

(support-deftest query-replace-starts-at-point-and-refuses-lisp
  (support-open)
  (support-keys "C-c C-v l 99 RET C-c C-v % line RET row RET ! C-x C-s")
  (should (equal (support-bytes) (concat (support-lines 1 98) "row 0099\nrow 0100\n")))
  (support-fails "cannot evaluate" (support-keys "C-c C-v % line RET \\,(+) RET")))

;;; search-test.el ends here
