;;; chunkls.el --- View and edit files too big to open  -*- lexical-binding: t; -*-

;; Version: 0.1.0
;; Package-Requires: ((emacs "28.1"))
;; Keywords: files, tools
;; Assisted-by: Claude
;; SPDX-License-Identifier: MIT

;;; Commentary:

;; M-x chunkls shows a file of any size one chunk at a time, in its usual
;; major mode.  The commands that page, search, edit and compare the whole
;; file are in `chunkls-prefix-map'.  The chunkls server does the work, on
;; the host where the file is.
;;
;; To have `find-file' offer this for large files, put in your init file:
;;
;;   (require 'chunkls-setup)

;;; Code:

(require 'chunkls-layout)
(require 'chunkls-move)
(require 'chunkls-save)
(require 'chunkls-scroll)
(require 'chunkls-search)
(require 'chunkls-setup)
(require 'chunkls-watch)

(autoload 'chunkls-ediff-buffers "chunkls-ediff" nil t)
(autoload 'chunkls-ediff-files "chunkls-ediff" nil t)
(autoload 'chunkls-occur "chunkls-occur" nil t)
(autoload 'chunkls-occur-load "chunkls-occur" nil t)
(autoload 'chunkls-outline "chunkls-outline" nil t)
(autoload 'chunkls-split "chunkls-outline" nil t)
(autoload 'chunkls-stats "chunkls-stats" nil t)

(defvar chunkls-prefix-map
  (let ((map (make-sparse-keymap)))
    (pcase-dolist (`(,key . ,command)
                   '(("n" . chunkls-next-batch)
                     ("p" . chunkls-prev-batch)
                     ("SPC" . chunkls-next-batch-from-point)
                     ("[" . chunkls-beginning-of-file)
                     ("]" . chunkls-end-of-file)
                     ("j" . chunkls-jump-to-chunk)
                     ("l" . chunkls-goto-line)
                     ("+" . chunkls-change-batch-size)
                     ("-" . chunkls-decrease-batch-size)
                     ("s" . chunkls-re-search-forward)
                     ("r" . chunkls-re-search-backward)
                     ("%" . chunkls-query-replace)
                     ("o" . chunkls-occur)
                     ("f" . chunkls-toggle-follow)
                     ("e" . chunkls-ediff-buffers)
                     ("g" . chunkls-revert)
                     ("t" . chunkls-toggle-tail)
                     ("u" . chunkls-undo)
                     ("U" . chunkls-redo)
                     ("h" . chunkls-toggle-hex)
                     ("J" . chunkls-toggle-json)
                     ("c" . chunkls-outline)
                     ("=" . chunkls-stats)))
      (define-key map (kbd key) command))
    map)
  "The commands of `chunkls-mode'.  Bind it in `chunkls-mode-map' to any key.")
(defalias 'chunkls-prefix-map chunkls-prefix-map)

(defvar chunkls-mode-map
  (let ((map (make-sparse-keymap)))
    (set-keymap-parent map chunkls--scroll-map)
    (define-key map (kbd "C-c C-v") 'chunkls-prefix-map)
    (define-key map [remap goto-line] #'chunkls-goto-line)
    (define-key map [remap write-file] #'chunkls-write-file)
    (define-key map [remap revert-buffer-with-coding-system] #'chunkls-set-encoding)
    map)
  "Keymap of `chunkls-mode'.")

;;;###autoload
(define-minor-mode chunkls-mode
  "Show the buffer's file one chunk at a time.
Turning the mode off reads the whole file into the buffer.

\\{chunkls-mode-map}"
  :lighter (:eval (chunkls--lighter))
  :group 'chunkls
  (unwind-protect
      (cond ((and chunkls-mode (not chunkls--session)) (chunkls--take-over))
            ((and (not chunkls-mode) chunkls--session) (chunkls--hand-back)))
    (setq chunkls-mode (and chunkls--session t))))
(put 'chunkls-mode 'permanent-local t)

;;;###autoload
(defun chunkls (file &optional new-view)
  "Open FILE in chunks, and return the buffer.
With the prefix argument NEW-VIEW, make a new buffer even if one shows
FILE already.  All views of a file share its edits."
  (interactive "fOpen in chunks: \nP")
  (pop-to-buffer-same-window (chunkls-noselect file new-view)))

;;;###autoload
(defun chunkls-noselect (file &optional new-view)
  "Return a buffer with FILE in chunks: a new one, if NEW-VIEW is non-nil."
  (let ((file (expand-file-name file)))
    (or (and (not new-view) (car (chunkls--buffers file)))
        (with-current-buffer (generate-new-buffer (file-name-nondirectory
                                                   (directory-file-name file)))
          (setq default-directory (file-name-directory file))
          (unwind-protect
              (progn (chunkls--set-major-mode file)
                     (chunkls--enter (chunkls--open file))
                     (chunkls-mode 1)
                     (current-buffer))
            (unless chunkls--session (kill-buffer)))))))

(defun chunkls--set-major-mode (file)
  "Choose the major mode by the name of FILE, and never by its text."
  (let* ((named (chunkls--mode-for file))
         (mode (alist-get named (bound-and-true-p major-mode-remap-alist) named)))
    (when (and (functionp mode) (not (memq named chunkls-forbidden-modes-list)))
      (with-demoted-errors "File mode specification error: %S"
        (funcall mode)))))

(defconst chunkls--advice
  '((basic-save-buffer :around chunkls--around-save)
    (hexl-mode :around chunkls--around-hexl-mode)
    (server-done :before chunkls--offer-save)
    (server-goto-line-column :around chunkls--around-server-goto))
  "Where Emacs has no hook.  Other buffers pass through it unchanged.")

(defconst chunkls--local-hooks
  '((after-change-major-mode-hook . chunkls--set-up-buffer)
    (change-major-mode-after-body-hook . chunkls--set-up-buffer)
    (after-set-visited-file-name-hook . chunkls--unvisit)
    (clone-buffer-hook . chunkls--forget)
    (clone-indirect-buffer-hook . chunkls--forget)
    (kill-buffer-hook . chunkls--close)
    (kill-buffer-query-functions . chunkls--may-close-p)
    (post-command-hook . chunkls--after-command)))

(dolist (entry chunkls--local-hooks)
  (put (cdr entry) 'permanent-local-hook t))

(defun chunkls--enter (view)
  "Make the current buffer, whose session has just begun, show its first VIEW."
  (dolist (advice chunkls--advice)
    (apply #'advice-add advice))
  (add-hook 'auto-save-hook #'chunkls--auto-save)
  (add-hook 'kill-emacs-hook #'chunkls--auto-save)
  (add-hook 'kill-emacs-query-functions #'chunkls--may-exit-p)
  (pcase-dolist (`(,hook . ,function) chunkls--local-hooks)
    (add-hook hook function nil t))
  (setq chunkls-mode t)
  (buffer-enable-undo)
  (chunkls--set-up-buffer)
  (chunkls--show view)
  (chunkls--offer-recovery))

(defun chunkls--set-up-buffer ()
  "Set the variables of a chunk's buffer, which each major mode clears."
  ;; Text in the middle of a file must not pass for its local variables.
  (setq-local local-enable-local-variables nil
              inhibit-local-variables-regexps '("")
              change-major-mode-with-file-name nil
              revert-buffer-function #'chunkls-revert
              list-buffers-directory (chunkls--file)
              mode-line-position '(:eval (chunkls--mode-line-position))
              bidi-inhibit-bpa t
              buffer-offer-save 'always)
  (chunkls--draw-escapes)
  (chunkls--scroll-past-edges #'chunkls--more-p (lambda (direction) (chunkls--step direction 1)))
  (chunkls--number-lines))

(defun chunkls--after-command ()
  "Keep the buffer's flag, line numbers and place in step with the command."
  ;; Undoing back to the chunk as it came clears the flag, whatever other chunks hold.
  (when (and (not (buffer-modified-p)) (chunkls--modified-p))
    (set-buffer-modified-p t))
  (chunkls--number-lines)
  (with-demoted-errors "chunkls: %S"
    (with-local-quit (chunkls--centre))))

(defun chunkls--forget ()
  "Make the current buffer an ordinary one, and leave its session alone."
  (pcase-dolist (`(,hook . ,function) chunkls--local-hooks)
    (remove-hook hook function t))
  (mapc #'kill-local-variable
        '(chunkls--session chunkls-mode chunkls--more-function buffer-offer-save
                           revert-buffer-function mode-line-position)))

(defun chunkls--take-over ()
  "Show in chunks the file that the current buffer visits."
  (unless buffer-file-name
    (user-error "This buffer visits no file: open one with M-x chunkls"))
  (when (buffer-modified-p)
    (user-error "Save or revert this buffer first"))
  (when (memq major-mode (cons 'hexl-mode chunkls-forbidden-modes-list))
    (user-error "`%s' needs the whole file: leave it first" major-mode))
  (let ((line (line-number-at-pos nil t))
        (view (chunkls--open buffer-file-name)))
    (let ((change-major-mode-with-file-name nil))
      (set-visited-file-name nil))
    (set-buffer-multibyte t)
    (chunkls--enter view)
    (chunkls--move :chunk/goto :line line)))

(defun chunkls--hand-back ()
  "End the session, and visit the whole file in the current buffer."
  (let ((file (chunkls--file))
        (line (and (chunkls--first-line)
                   (+ (chunkls--first-line) (line-number-at-pos nil t) -1))))
    (abort-if-file-too-large (chunkls--get :file :size) "open" file)
    (when (chunkls--may-close-p)
      (chunkls--close)
      (chunkls--forget)
      (kill-all-local-variables)
      (let ((inhibit-read-only t)
            (buffer-undo-list t))
        (erase-buffer)
        (insert-file-contents file t))
      (setq buffer-undo-list nil)
      (after-find-file)
      (forward-line (1- (or line 1))))))

(defun chunkls--around-server-goto (original place)
  "Go to emacsclient's PLACE, a line and a column, in the whole file.
Outside a chunk, leave that to ORIGINAL."
  (if (not (and chunkls--session place))
      (funcall original place)
    (chunkls-goto-line (car place))
    (move-to-column (max 0 (1- (cdr place))))))

(defun chunkls-unload-function ()
  "Take the advice of chunkls off Emacs's own functions."
  (pcase-dolist (`(,advised ,_ ,function) chunkls--advice)
    (advice-remove advised function))
  nil)

(provide 'chunkls)
;;; chunkls.el ends here
