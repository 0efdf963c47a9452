;;; chunkls-setup.el --- Offer chunkls for large files  -*- lexical-binding: t; -*-

;; SPDX-License-Identifier: MIT

;;; Commentary:

;; Load this small file from your init file, and `find-file', Dired and
;; emacsclient offer chunkls for large files.  The rest loads on demand.

;;; Code:

(defvar dired-mode-map)
(declare-function dired-get-file-for-visit "dired")
(declare-function chunkls--buffers "chunkls-view")
(autoload 'chunkls "chunkls" nil t)
(autoload 'chunkls-noselect "chunkls")

(defgroup chunkls nil
  "View and edit files too big to open."
  :group 'files
  :prefix "chunkls-")

(defcustom chunkls-application 'ask
  "When to open a file in chunks though another command was used.
For a file above `large-file-warning-threshold', `ask' offers to and
`dont-ask' does so.  `always' does so for any size, and nil never."
  :type '(choice (const :tag "Never" nil) (const :tag "Ask for large files" ask)
                 (const :tag "For large files" dont-ask) (const :tag "For all files" always)))

(defcustom chunkls-forbidden-modes-list
  '(archive-mode tar-mode jka-compr epa-file git-commit-mode image-mode doc-view-mode
                 doc-view-mode-maybe pdf-view-mode ebrowse-tree-mode)
  "Modes that need a whole file.
`chunkls-application' passes over their files."
  :type '(repeat symbol))

(defun chunkls--mode-for (file)
  "Return the mode that `auto-mode-alist' has for the name of FILE, or nil."
  (let* ((name (file-name-sans-versions (file-local-name file)))
         (mode (or (let ((case-fold-search nil))
                     (assoc-default name auto-mode-alist #'string-match))
                   (let ((case-fold-search t))
                     (assoc-default name auto-mode-alist #'string-match)))))
    (cond ((or (atom mode) (functionp mode)) mode)
          ((car mode))
          ((memq (cadr mode) chunkls-forbidden-modes-list) (cadr mode))
          ((< (match-beginning 0) (length name))
           (chunkls--mode-for (substring name 0 (match-beginning 0)))))))

(defun chunkls--choose (file)
  "Return `chunks' or `whole' for how to open FILE, or nil to let Emacs see to it."
  (let ((size (and (not (find-buffer-visiting file))
                   (file-regular-p file)
                   (file-attribute-size (file-attributes (file-truename file))))))
    (cond ((or (not size) (zerop size)
               (memq (chunkls--mode-for file) chunkls-forbidden-modes-list))
           nil)
          ((eq chunkls-application 'always) 'chunks)
          ((not (and large-file-warning-threshold (> size large-file-warning-threshold))) nil)
          ((or (eq chunkls-application 'dont-ask)
               (and (featurep 'chunkls) (chunkls--buffers file)))
           'chunks)
          (t (pcase (car (read-multiple-choice
                          (format "File %s is large (%s)" (file-name-nondirectory file)
                                  (file-size-human-readable size))
                          '((?v "view in chunks") (?o "open whole") (?a "abort"))))
               (?v 'chunks)
               (?o 'whole)
               (_ (user-error "Aborted")))))))

(defun chunkls--around-find-file (original file &optional nowarn &rest arguments)
  "Open FILE according to `chunkls-application', or by ORIGINAL with ARGUMENTS.
With NOWARN the caller is a program, which expects the whole file."
  (pcase (and chunkls-application (not nowarn)
              (save-match-data (chunkls--choose (expand-file-name file))))
    ('chunks (chunkls-noselect file))
    ('whole (let ((large-file-warning-threshold nil))
              (apply original file nowarn arguments)))
    (_ (apply original file nowarn arguments))))

(defun chunkls--without-application (original &rest arguments)
  "Call ORIGINAL with ARGUMENTS, and let it open files whole."
  (let ((chunkls-application nil))
    (apply original arguments)))

;;;###autoload
(defun chunkls-disable-for-function (function)
  "Make the function named FUNCTION open files whole, however large."
  (advice-add function :around #'chunkls--without-application))

;;;###autoload
(defun chunkls-dired ()
  "In Dired, open the file at point in chunks."
  (interactive)
  (chunkls (dired-get-file-for-visit)))

(defun chunkls--bind-in-dired ()
  "Give `chunkls-dired' the key V, if that is free."
  (unless (lookup-key dired-mode-map "V")
    (define-key dired-mode-map "V" #'chunkls-dired)))

(defun chunkls-setup-unload-function ()
  "Give `find-file' back its own ways."
  (advice-remove 'find-file-noselect #'chunkls--around-find-file)
  nil)

(advice-add 'find-file-noselect :around #'chunkls--around-find-file)
(mapc #'chunkls-disable-for-function '(tags-verify-table tag-find-file-of-tag-noselect))
(add-hook 'dired-mode-hook #'chunkls--bind-in-dired)
(when (boundp 'dired-mode-map) (chunkls--bind-in-dired))

(provide 'chunkls-setup)
;;; chunkls-setup.el ends here
