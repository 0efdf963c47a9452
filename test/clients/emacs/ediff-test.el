;;; ediff-test.el --- Tests of comparing files  -*- lexical-binding: t; -*-

;;; Commentary:

;; Real Ediff, stepping from one pair of chunks to another.

;;; Code:

(require 'chunkls-ediff)
(require 'support)

(setq ediff-window-setup-function #'ediff-setup-windows-plain)

(defun ediff-test--start ()
  "Compare two files that differ in three places."
  (chunkls-ediff-files
   (support-file (support-lines 1 300) "a.txt")
   (support-file (concat (support-lines 1 24) "added\n" (support-lines 25 149) "changed\n"
                         (support-lines 151 279) (support-lines 281 300))
                 "b.txt"))
  (set-buffer (window-buffer)))

(defun ediff-test--step (keys a b)
  "Type KEYS, and check that the current difference is between A and B."
  (support-keys keys)
  (should (equal (mapcar (lambda (side)
                           (ediff-get-region-contents ediff-current-difference side
                                                      ediff-control-buffer))
                         '(A B))
                 (list a b))))

(defun ediff-test--quit ()
  "Leave Ediff."
  (support-answering t (ediff-quit nil)))

(support-deftest stepping-loads-the-next-and-previous-pairs
  (ediff-test--start)
  (ediff-test--step "n" "" "added\n")
  (ediff-test--step "n" "line 0150\n" "changed\n")
  (ediff-test--step "SPC" "line 0280\n" "")
  (support-fails "No further difference" (support-keys "n"))
  (ediff-test--step "p p" "line 0150\n" "changed\n")
  (ediff-test--step "p" "" "added\n")
  (support-fails "No earlier difference" (support-keys "p"))
  (ediff-test--quit))

(support-deftest copied-differences-are-saved
  (ediff-test--start)
  (support-keys "n a n a n a wb")
  (should (equal (support-bytes "b.txt") (support-lines 1 300)))
  (ediff-test--quit))

(support-deftest the-comparison-outlives-its-server
  (ediff-test--start)
  (support-keys "n")
  (with-current-buffer ediff-buffer-A (support-kill-server))
  (ediff-test--step "n" "line 0150\n" "changed\n")
  (ediff-test--quit))

(support-deftest buffers-are-compared-with-their-edits
  (support-open nil "a.txt")
  (support-open nil "b.txt")
  (should (equal (chunkls-ediff-buffers "a.txt" "b.txt") "The files do not differ"))
  (support-keys "C-c C-v l 77 RET x C-c C-v e RET RET")
  (ediff-test--step "n" "xline 0077\n" "line 0077\n")
  (ediff-test--quit))

(support-deftest plain-ediff-is-as-it-was
  (ediff-test--start)
  (ediff-test--quit)
  (ediff-files (support-file "a\n" "c.txt") (support-file "b\n" "d.txt"))
  (ediff-test--step "n" "a\n" "b\n")
  (support-fails "At end of the difference list" (support-keys "n n"))
  (ediff-test--quit))

;;; ediff-test.el ends here
