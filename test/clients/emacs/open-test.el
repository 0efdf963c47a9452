;;; open-test.el --- Tests of opening files  -*- lexical-binding: t; -*-

;;; Commentary:

;; By command, by `find-file', from Dired, and by the minor mode.

;;; Code:

(require 'dired)
(require 'support)

(defvar open-test--evaluated nil)

(support-deftest opens-in-the-major-mode-with-font-lock
  (support-open "(defun a ())\n" "code.el")
  (should chunkls-mode)
  (should (eq major-mode 'emacs-lisp-mode))
  (should-not (buffer-modified-p))
  (font-lock-ensure)
  (should (eq (get-text-property 2 'face) 'font-lock-keyword-face))
  (should-not (chunkls--modified-p)))

(support-deftest opens-an-empty-file-and-odd-names
  (support-open "" "-100% \"é\" $HOME.txt")
  (insert "a")
  (save-buffer)
  (should (equal (support-bytes) "a")))

(support-deftest opening-again-gives-the-same-buffer-unless-a-new-view-is-wanted
  (let ((buffer (support-open)))
    (should (eq (chunkls (chunkls--file)) buffer))
    (should-not (eq (chunkls (chunkls--file) t) buffer))))

(support-deftest file-local-variables-are-never-evaluated
  (let ((enable-local-variables :all)
        (enable-local-eval t)
        (chunkls-batch-size 1000))
    (support-open (concat "-*- mode: c; eval: (setq open-test--evaluated t) -*-\n"
                          "Local " "Variables:\neval: (setq open-test--evaluated t)\nEnd:\n"))
    (should (eq major-mode 'text-mode))
    (hack-local-variables)
    (normal-mode)
    (should-not (eq major-mode 'c-mode))
    (revert-buffer)
    (write-file "other.txt")
    (should-not open-test--evaluated)))

(support-deftest a-change-of-major-mode-keeps-the-session
  (support-open)
  (emacs-lisp-mode)
  (support-keys "x C-c C-v n C-x C-s")
  (support-shows 11 20)
  (should (equal (support-bytes) (concat "x" (support-lines 1 100)))))

(support-deftest killing-a-clone-leaves-the-session
  (support-open)
  (kill-buffer (clone-indirect-buffer nil nil))
  (chunkls-next-batch)
  (support-shows 11 20))

(defun open-test--chunked-p (application size &optional name)
  "Say if `find-file' under APPLICATION opens a file NAME of SIZE in chunks."
  (let ((chunkls-application application)
        (large-file-warning-threshold 500))
    (cl-letf (((symbol-function 'files--ask-user-about-large-file) #'ignore))
      (with-current-buffer (find-file-noselect (support-file (make-string size ?x) name))
        (prog1 chunkls-mode (kill-buffer))))))

(support-deftest application-decides-by-size
  (should-not (open-test--chunked-p nil 501))
  (should (open-test--chunked-p 'dont-ask 501))
  (should-not (open-test--chunked-p 'dont-ask 500))
  (should-not (open-test--chunked-p 'ask 500))
  (should (open-test--chunked-p 'always 1)))

(support-deftest application-asks
  (let ((large-file-warning-threshold 500))
    (support-file (support-lines 1 100))
    (support-fails "Aborted" (support-keys "C-x C-f file.txt RET a"))
    (support-keys "C-x C-f file.txt RET o")
    (support-shows 1 100)
    (kill-buffer)
    (support-keys "C-x C-f file.txt RET v")
    (support-shows 1 10)
    (should (eq (find-file-noselect "file.txt") (current-buffer)))))

(defun open-test--exempt (file)
  "Return a buffer for FILE."
  (find-file-noselect file))

(support-deftest forbidden-modes-exempt-functions-and-programs-get-whole-files
  (let ((chunkls-forbidden-modes-list '(text-mode)))
    (should-not (open-test--chunked-p 'always 501 "a.txt"))
    (should (open-test--chunked-p 'always 501 "a.el")))
  (should (eq (chunkls--mode-for "a.log.gz") 'jka-compr))
  (chunkls-disable-for-function 'open-test--exempt)
  (let ((chunkls-application 'always))
    (should-not (buffer-local-value 'chunkls-mode (open-test--exempt (support-file "b" "b.txt"))))
    (should-not (buffer-local-value 'chunkls-mode (find-file-noselect (support-file "a") t)))))

(support-deftest dired-opens-in-chunks
  (let ((file (support-file (support-lines 1 100))))
    (dired default-directory)
    (dired-goto-file file)
    (support-keys "V")
    (support-shows 1 10)))

(support-deftest the-mode-takes-over-a-visited-file-and-hands-it-back
  (find-file (support-file (support-lines 1 100)))
  (forward-line 54)
  (chunkls-mode 1)
  (support-shows 51 60)
  (should (equal (support-line) "line 0055"))
  (should-not buffer-file-name)
  (insert "x")
  (support-answering nil (chunkls-mode -1))
  (should chunkls-mode)
  (support-answering t (chunkls-mode -1))
  (should-not chunkls-mode)
  (support-shows 1 100)
  (should (equal (support-line) "line 0055"))
  (insert "y")
  (save-buffer)
  (should (equal (support-bytes buffer-file-name)
                 (concat (support-lines 1 54) "y" (support-lines 55 100)))))

(support-deftest the-mode-and-its-commands-refuse-other-buffers
  (support-fails "visits no file" (chunkls-mode 1))
  (should-not chunkls-mode)
  (support-fails "shows no chunk" (chunkls-next-batch)))

;;; open-test.el ends here
