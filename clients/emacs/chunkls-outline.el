;;; chunkls-outline.el --- List a file's chunks, or split it into them  -*- lexical-binding: t; -*-

;; SPDX-License-Identifier: MIT

;;; Commentary:

;; Both follow the buffer's batch size, delimiter and mode.

;;; Code:

(require 'chunkls-list)

(define-derived-mode chunkls-outline-mode chunkls-list-mode "Chunk-Outline"
  "Major mode for the list of a file's chunks.

\\{chunkls-outline-mode-map}"
  :interactive nil
  :group 'chunkls
  (setq chunkls-list--fetch-function #'chunkls-outline--fetch
        chunkls-list--format-function #'chunkls-outline--format
        chunkls-list--offset-function (lambda (chunk _number) (plist-get chunk :start))
        header-line-format (format "%7s %15s  %s" "Batch" "Offset" "Begins with"))
  (setq-local revert-buffer-function
              (lambda (&rest _) (chunkls-list--load chunkls-list--from))))

;;;###autoload
(defun chunkls-outline ()
  "List the file's chunks with the first text of each, and return the buffer."
  (interactive)
  (let ((index (chunkls--get :chunk :index)))
    (pop-to-buffer (chunkls-list--create "outline" #'chunkls-outline-mode))
    (chunkls-list--load index)
    (chunkls-list--goto index)
    (current-buffer)))

(defun chunkls-outline--fetch (from limit)
  "Return LIMIT chunks from index FROM, and the number of all."
  (with-current-buffer (chunkls-list--source)
    (let* ((page (chunkls--call :chunk/list (list :from from :limit limit)))
           (chunks (append (plist-get page :chunks) nil))
           (count (plist-get page :count)))
      ;; A chunk that runs over several batches leaves their indices out.
      (cons (cl-loop for index from from below (min count (+ from limit))
                     vconcat (list (if (eql index (plist-get (car chunks) :index))
                                       (pop chunks)
                                     (list :index index :context t :preview "..."
                                           :start (* index (chunkls--get :chunk :batchSize))))))
            count))))

(defun chunkls-outline--format (chunk)
  "Return the line for CHUNK."
  (concat (propertize (format "%7d %15d  " (1+ (plist-get chunk :index)) (plist-get chunk :start))
                      'face 'shadow)
          (string-replace "\n" " " (concat (plist-get chunk :path)
                                           (and (plist-get chunk :path) "  ")
                                           (plist-get chunk :preview)))))

;;;###autoload
(defun chunkls-split (directory)
  "Write each chunk of the file to a file of its own in DIRECTORY."
  (interactive (list (read-directory-name
                      (format "Split into %d files in: " (chunkls--get :chunk :count)))))
  (let ((count (plist-get (chunkls--whole-file 'write
                            (chunkls--call :split (list :directory (chunkls--path directory))))
                          :files)))
    (message (ngettext "Wrote %d file to %s" "Wrote %d files to %s" count) count directory)))

(provide 'chunkls-outline)
;;; chunkls-outline.el ends here
