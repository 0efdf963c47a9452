;;; save-test.el --- Tests of editing and saving  -*- lexical-binding: t; -*-

;;; Commentary:

;; No byte is lost, whatever happens to the file, the buffer or the server.

;;; Code:

(require 'support)

(defun save-test--edit ()
  "Open a file and edit two chunks.  Return what saving must give."
  (support-open)
  (support-keys "one C-u 4 C-c C-v n C-k C-k")
  (concat "one" (support-lines 1 40) (support-lines 42 100)))

(support-deftest saving-writes-the-edits-of-all-chunks
  (let ((expected (save-test--edit)))
    (support-keys "C-c C-v n")
    (should (buffer-modified-p))
    (should (equal (support-bytes) (support-lines 1 100)))
    (support-keys "C-x C-s")
    (should-not (buffer-modified-p))
    (should (equal (support-bytes) expected))))

(support-deftest bytes-that-are-no-text-survive
  (let ((content (concat (support-lines 1 3) "é日本語 a\rb\r\ncaf\351\r\n")))
    (support-open content)
    (chunkls-set-encoding "utf-8")
    (search-forward "caf")
    (should (equal (concat (mapcar #'glyph-char (aref buffer-display-table (char-after)))) "<e9>"))
    (insert 0 (unibyte-char-to-multibyte #xff))
    (save-buffer)
    (should (equal (support-bytes)
                   (encode-coding-string (string-replace "caf" "caf\0\377" content) 'utf-8)))))

(support-deftest a-refused-edit-stays-in-the-buffer
  (support-open (concat "caf\351\n" (support-lines 1 30)))
  (chunkls-set-encoding "latin1")
  (insert "😀")
  (support-fails "😀" (chunkls-next-batch))
  (should (equal (support-line) "😀café"))
  (insert #x200000)
  (support-fails "not in Unicode" (save-buffer)))

(support-deftest save-hooks-do-not-touch-a-chunk
  (support-open "a  \nb")
  (setq-local require-final-newline t)
  (add-hook 'before-save-hook #'delete-trailing-whitespace nil t)
  (support-keys "x C-x C-s")
  (should (equal (support-bytes) "xa  \nb")))

(support-deftest a-narrowed-buffer-saves-whole
  (support-open)
  (narrow-to-region 11 21)
  (insert "x")
  (save-buffer)
  (should (equal (support-bytes) (concat (support-lines 1 1) "x" (support-lines 2 100)))))

(support-deftest undo-keeps-the-modified-flag-true
  (support-open)
  (support-keys "x C-c C-v n y C-/")
  (should (buffer-modified-p))
  (support-keys "z C-x C-s C-/")
  (should (buffer-modified-p))
  (support-keys "C-x C-s")
  (should (equal (support-bytes) (concat "x" (support-lines 1 100)))))

(support-deftest saving-in-place-is-an-option
  (support-open (support-lines 1 9000))
  (pcase-dolist (`(,option ,answer ,same-file) '((t nil t) (nil t nil) (ask t t) (ask nil nil)))
    (let ((chunkls-save-in-place option)
          (inode (file-attribute-inode-number (file-attributes (chunkls--file)))))
      (insert "x")
      (support-answering answer (save-buffer))
      (should (eq same-file
                  (= inode (file-attribute-inode-number (file-attributes (chunkls--file))))))))
  (should (equal (support-bytes) (concat "xxxx" (support-lines 1 9000)))))

(support-deftest write-file-saves-the-whole-file
  (let ((expected (save-test--edit)))
    (support-keys "C-x C-w copy.txt RET")
    (should (equal (buffer-name) "copy.txt"))
    (write-file "lisp.txt")
    (should-not buffer-file-name)
    (should (equal (mapcar #'support-bytes '("file.txt" "copy.txt" "lisp.txt"))
                   (list (support-lines 1 100) expected expected)))))

(support-deftest a-conflict-asks
  (let ((expected (save-test--edit)))
    (chunkls-next-batch)
    (rename-file (support-file "other\n" "new") "file.txt" t)
    (support-answering nil (support-fails "edits are kept" (save-buffer)))
    (should (equal (support-bytes) "other\n"))
    (support-answering t (save-buffer))
    (should (equal (support-bytes) expected))))

(support-deftest killing-the-buffer-or-emacs-asks
  (save-test--edit)
  (chunkls-next-batch)
  (set-buffer-modified-p nil)
  (should (support-answering nil (should-not (kill-buffer))))
  (should (support-answering nil
            (should-not (run-hook-with-args-until-failure 'kill-emacs-query-functions))))
  (support-answering t (should (kill-buffer)))
  (should-not (support-answering t (chunkls "file.txt")))
  (support-shows 1 10))

(support-deftest save-some-buffers-saves
  (let ((expected (save-test--edit)))
    (save-some-buffers t)
    (should (equal (support-bytes) expected))))

(support-deftest revert-drops-all-edits
  (save-test--edit)
  (support-answering nil (support-keys "C-c C-v g"))
  (should (buffer-modified-p))
  (support-answering t (support-keys "C-c C-v g"))
  (should-not (buffer-modified-p))
  (chunkls-beginning-of-file)
  (support-shows 1 10))

(support-deftest undo-and-redo-cross-chunks
  (save-test--edit)
  (support-keys "C-c C-v ] C-c C-v u")
  (should (equal (support-line) "line 0041"))
  (support-keys "C-c C-v u")
  (should (equal (support-line) "line 0001"))
  (support-fails "Nothing to undo" (chunkls-undo))
  (support-keys "C-c C-v U")
  (should (equal (support-line) "oneline 0001")))

(support-deftest views-share-edits-and-a-collision-loses-no-text
  (let* ((first (support-open))
         (second (chunkls-noselect (chunkls--file) t)))
    (support-keys "x C-x C-s")
    (with-current-buffer second
      (support-until (string-prefix-p "xline" (buffer-string)))
      (goto-char 1)
      (delete-char 3)
      (insert "SECOND"))
    (with-current-buffer first
      (delete-region 1 4)
      (insert "FIRST")
      (save-buffer))
    (with-current-buffer second
      (support-fails "Your text is in" (save-buffer))
      (should (string-prefix-p "FIRSTne" (buffer-string))))
    (with-current-buffer "file.txt<2> (your text)"
      (should (string-prefix-p "SECONDne" (buffer-string))))))

(support-deftest a-dead-server-is-restarted-with-all-edits
  (let ((expected (save-test--edit)))
    (support-keys "C-u - C-c C-v n C-s 0055 RET two")
    (support-kill-server)
    (support-keys "C-x C-s")
    (should (equal (support-bytes) (string-replace "0055" "0055two" expected)))))

(support-deftest closing-a-buffer-of-a-dead-server-spares-the-new-one
  (let ((other (support-open nil "other.txt")))
    (support-open)
    (support-kill-server)
    (chunkls-next-batch)
    (let ((process (support-server)))
      (kill-buffer other)
      (chunkls-next-batch)
      (should (eq process (support-server))))))

(support-deftest a-view-that-has-not-heard-of-an-edit-cannot-drop-it
  (let* ((first (support-open))
         (second (chunkls-noselect (chunkls--file) t))
         (chunkls--busy t))
    (support-keys "x C-c C-v n")
    (kill-buffer first)
    (support-fails "unsaved" (kill-buffer second))
    (with-current-buffer second (save-buffer))
    (should (equal (support-bytes "file.txt") (concat "x" (support-lines 1 100))))))

(support-deftest a-unibyte-buffer-changes-no-byte
  (support-open "caf\351\n")
  (chunkls-set-encoding "latin1")
  (set-buffer-multibyte nil)
  (insert "x")
  (save-buffer)
  (should (equal (support-bytes) "xcaf\351\n")))

(support-deftest a-server-may-die-on-a-request
  (let ((expected (save-test--edit))
        (doomed (support-server))
        (send (symbol-function 'jsonrpc-connection-send)))
    ;; The first server is killed in place of getting the request.
    (cl-letf (((symbol-function 'jsonrpc-connection-send)
               (lambda (&rest arguments)
                 (if (process-live-p doomed)
                     (signal-process doomed 'kill)
                   (apply send arguments)))))
      (save-buffer))
    (should-not (process-live-p doomed))
    (should (equal (support-bytes) expected))))

(support-deftest an-edit-whose-reply-was-lost-is-made-once
  (support-open)
  (support-keys "M-> x")
  (let ((view (chunkls--get))
        (tick (chunkls--session-tick chunkls--session)))
    (chunkls--sync)
    (setf (chunkls--session-view chunkls--session) view
          (chunkls--session-tick chunkls--session) tick
          (chunkls--session-sent chunkls--session) (buffer-string)))
  (support-kill-server)
  (save-buffer)
  (should (equal (support-bytes) (concat (support-lines 1 10) "x" (support-lines 11 100)))))

(support-deftest edits-of-a-crashed-emacs-are-offered
  (let ((expected (save-test--edit)))
    (run-hooks 'auto-save-hook)
    (support-kill-server)
    (chunkls--forget)
    (kill-buffer)
    (should (support-answering nil (chunkls "file.txt")))
    (kill-buffer)
    (should (support-answering nil (chunkls "file.txt")))
    (support-shows 1 10)
    (support-keys "M-x chunkls-recover RET C-x C-s")
    (should (equal (support-bytes) expected))))

;;; save-test.el ends here
