;;; move-test.el --- Tests of moving through a file  -*- lexical-binding: t; -*-

;;; Commentary:

;; Paging, jumping, scrolling, the batch size, and the hooks.

;;; Code:

(require 'mwheel)
(require 'support)

(support-deftest next-and-previous-take-counts
  (support-open)
  (support-keys "C-c C-v n")
  (support-shows 11 20)
  (support-keys "C-u 3 C-c C-v n")
  (support-shows 41 50)
  (support-keys "C-u 2 C-c C-v p")
  (support-shows 21 30)
  (should (equal (chunkls--lighter) " chunkls[3/10](1000)")))

(support-deftest negative-counts-add-batches-and-keep-point
  (support-open)
  (support-keys "C-u 4 C-c C-v n C-n C-u - 2 C-c C-v n")
  (support-shows 41 70)
  (should (equal (support-line) "line 0042"))
  (support-keys "C-u - C-c C-v p")
  (support-shows 31 70)
  (should (equal (support-line) "line 0042")))

(support-deftest the-ends-of-the-file
  (support-open)
  (support-fails "Beginning of file" (chunkls-prev-batch))
  (support-keys "C-c C-v ]")
  (support-shows 91 100)
  (should (eobp))
  (support-fails "End of file" (chunkls-next-batch))
  (support-keys "C-c C-v [")
  (support-shows 1 10))

(support-deftest batch-from-point
  (support-open)
  (support-keys "C-n C-n C-n C-c C-v SPC")
  (support-shows 4 13))

(support-deftest jumps-to-batches-lines-and-bytes
  (support-open)
  (support-keys "C-c C-v j 7 RET")
  (support-shows 61 70)
  (support-keys "C-c C-v j 99 RET")
  (support-shows 91 100)
  (pcase-dolist (`(,keys ,line) '(("C-c C-v l 34 RET" "line 0034")
                                  ("C-c C-v l -12 RET" "line 0089")
                                  ("M-g g 56 RET" "line 0056")
                                  ("M-x chunkls-goto-percent RET 25 RET" "line 0026")
                                  ("M-x chunkls-goto-offset RET 705 RET" "line 0071")))
    (support-keys keys)
    (should (equal (support-line) line))))

(support-deftest the-prefix-can-be-bound-elsewhere
  (support-open)
  (define-key chunkls-mode-map (kbd "C-x v") chunkls-prefix-map)
  (unwind-protect (support-keys "C-x v n")
    (define-key chunkls-mode-map (kbd "C-x v") nil))
  (support-shows 11 20))

(support-deftest the-batch-size-doubles-and-halves
  (support-open)
  (support-keys "C-c C-v +")
  (support-shows 1 20)
  (support-keys "C-c C-v - C-c C-v -")
  (support-shows 1 5)
  (support-fails "limit" (chunkls-set-batch-size (expt 2 40))))

(support-deftest tuning-can-be-on-bounded-measuring-or-off
  (dolist (tune '(t stats nil))
    (let ((chunkls-tune-enabled tune)
          (chunkls-batch-size 20000)
          (chunkls-tune-max 10000))
      (support-open (support-lines 1 90000))
      (dotimes (_ 8) (chunkls-next-batch))
      (if (eq tune t)
          (should (<= (chunkls--get :chunk :batchSize) 10000))
        (should (= (chunkls--get :chunk :batchSize) 20000)))
      (support-keys "M-x chunkls-set-batch-size RET RET")
      (if tune
          (should (<= (chunkls--get :chunk :batchSize) 10000))
        (should (= (chunkls--get :chunk :batchSize) 20000)))
      (kill-buffer))))

(support-deftest scrolling-and-line-motion-pass-the-edges
  (support-open)
  (support-keys "M-> C-v")
  (support-shows 11 20)
  (support-keys "M-v")
  (should (equal (support-line) "line 0010"))
  (support-keys "C-n")
  (should (equal (support-line) "line 0011"))
  (support-keys "C-n C-p C-p")
  (should (equal (support-line) "line 0010"))
  (goto-char (point-max))
  (funcall mwheel-scroll-up-function 1)
  (support-shows 11 20))

(support-deftest following-keeps-the-chunk-around-point
  (support-open)
  (support-keys "C-c C-v f")
  (dotimes (i 40)
    (support-keys "C-n")
    (should (equal (support-line) (format "line %04d" (+ i 2))))
    (when (> i 5) (should (< 10 (point) (- (point-max) 10)))))
  (support-keys "C-c C-v f")
  (let ((text (buffer-string)))
    (support-keys "M-<")
    (should (equal (buffer-string) text))))

(support-deftest line-numbers-are-the-files
  (support-open)
  (display-line-numbers-mode)
  (chunkls-jump-to-chunk 5)
  (support-until (eq display-line-numbers t))
  (should (= display-line-numbers-offset 40)))

(support-deftest loading-a-chunk-cannot-be-undone
  (support-open)
  (support-keys "x C-c C-v n")
  (support-fails "No further undo" (support-keys "C-/"))
  (support-shows 11 20))

(support-deftest very-long-lines-pause-font-lock
  (let ((chunkls-long-line-length 50)
        (noninteractive nil))
    (support-open (concat (support-lines 1 10) (make-string 99 ?x) "\n" (support-lines 1 10)))
    (font-lock-mode 1)
    (chunkls-next-batch)
    (should-not font-lock-mode)
    (chunkls-next-batch)
    (should font-lock-mode)))

(support-deftest hooks-surround-chunk-updates
  (support-open)
  (let* ((seen nil)
         (note (list (lambda () (push (buffer-substring 1 10) seen))))
         (chunkls-before-chunk-update-hook note)
         (chunkls-after-chunk-update-hook note))
    (chunkls-next-batch)
    (should (equal (nreverse seen) '("line 0001" "line 0011")))))

(support-deftest hooks-surround-whole-file-operations
  (support-open)
  (let* ((seen nil)
         (chunkls-before-batch-functions (list (lambda (name) (push name seen))))
         (chunkls-after-batch-functions (list (lambda (name) (push (list name) seen)))))
    (chunkls-goto-line 50)
    (should-error (chunkls-re-search-forward "nothing") :type 'search-failed)
    (insert "x")
    (save-buffer)
    (save-current-buffer (chunkls-occur "x"))
    (chunkls-ediff-buffers (current-buffer) (chunkls-noselect (chunkls--file) t))
    (should (equal (nreverse seen) '(goto-line (goto-line) search (search) write (write)
                                               occur (occur) ediff (ediff))))))

;;; move-test.el ends here
