;;; chunkls-occur.el --- List the matching lines of a whole file  -*- lexical-binding: t; -*-

;; SPDX-License-Identifier: MIT

;;; Commentary:

;; The server keeps all hits, and the buffer shows a page of them.

;;; Code:

(require 'chunkls-list)

(defvar-local chunkls-occur--request nil
  "The method and params that make the result, as a cons.")
(defvar-local chunkls-occur--id nil)
(defvar-local chunkls-occur--owner nil
  "The `chunkls--identity' of the session that has the result.")
(defvar-local chunkls-occur--pattern "")
(defvar-local chunkls-occur--complete nil)

(defvar chunkls-occur-mode-map
  (let ((map (make-sparse-keymap)))
    (define-key map [remap save-buffer] #'chunkls-occur-save)
    (define-key map "w" #'chunkls-occur-export)
    map)
  "Keymap of `chunkls-occur-mode'.")

(define-derived-mode chunkls-occur-mode chunkls-list-mode "Chunk-Occur"
  "Major mode for the matching lines of a file shown in chunks.

\\{chunkls-occur-mode-map}"
  :interactive nil
  :group 'chunkls
  (setq chunkls-list--fetch-function #'chunkls-occur--fetch
        chunkls-list--format-function #'chunkls-occur--format
        chunkls-list--offset-function #'chunkls-occur--offset)
  (setq-local revert-buffer-function (lambda (&rest _) (chunkls-occur--run)))
  (add-hook 'kill-buffer-hook #'chunkls-occur--release nil t))

;;;###autoload
(defun chunkls-occur (regexp &optional context)
  "List the lines of the whole file that match REGEXP, and return the buffer.
The prefix argument CONTEXT is the number of lines to show around each.
After a quit, the list has what was found until then."
  (interactive (list (chunkls--read-regexp "List lines matching regexp")
                     (and current-prefix-arg (prefix-numeric-value current-prefix-arg))))
  (let ((context (or context list-matching-lines-default-context-lines)))
    (chunkls-occur--start :occur (list :query (chunkls--query regexp case-fold-search)
                                       :before (abs context) :after (max 0 context)))))

;;;###autoload
(defun chunkls-occur-load (saved)
  "Show the result that `chunkls-occur-save' wrote to the file SAVED.
It leads into the file that it was made from.  Return the buffer."
  (interactive (list (read-file-name "Load occur result: " nil buffer-file-name t)))
  (let ((saved (expand-file-name saved)))
    (set-buffer (chunkls-noselect (chunkls-occur--source-of saved)))
    (chunkls-occur--start :occur/load (list :path (chunkls--path saved)))))

(defun chunkls-occur--source-of (saved)
  "Return the file that the result in the file SAVED was made from.
If that is gone, ask for it."
  (let* ((path (with-temp-buffer
                 (let ((coding-system-for-read 'utf-8))
                   (insert-file-contents saved nil 0 (* 512 1024)))
                 (ignore-errors
                   (chunkls--field (json-parse-buffer :object-type 'plist) :file :path))))
         (host (file-remote-p saved)))
    (unless (stringp path)
      (user-error "%s is no saved occur result" saved))
    ;; Quoted, so that a saved name cannot lead TRAMP to another host.
    (let ((file (concat host (if (file-remote-p path) "/:" "") path)))
      (if (file-exists-p file)
          file
        (read-file-name (format "%s is gone.  Its new name: " path) nil nil t)))))

(defun chunkls-occur--start (method params)
  "Show and return a buffer for the result of METHOD with PARAMS."
  (let ((buffer (chunkls-list--create "occur" #'chunkls-occur-mode)))
    (with-current-buffer buffer
      (setq chunkls-occur--request (cons method params)
            chunkls-occur--pattern (chunkls--field params :query :pattern))
      (unwind-protect (chunkls-occur--run)
        (unless chunkls-occur--owner (quit-windows-on buffer) (kill-buffer buffer))))
    (setq next-error-last-buffer buffer)
    (pop-to-buffer buffer)))

(defun chunkls-occur--run ()
  "Have the server make the buffer's result, and show its hits as they come."
  (chunkls-occur--release)
  (pcase-let* ((buffer (current-buffer))
               (`(,method . ,params) chunkls-occur--request)
               (result (with-current-buffer (chunkls-list--source)
                         (chunkls--whole-file 'occur
                           (chunkls--call method `(:limit ,chunkls-list-page-size ,@params)
                                          (lambda (part)
                                            (with-current-buffer buffer
                                              (chunkls-occur--show-part part))))))))
    (setq chunkls-occur--id (plist-get result :occur)
          chunkls-occur--owner (with-current-buffer chunkls-list--source (chunkls--identity))
          chunkls-occur--complete (chunkls--field result :complete)
          chunkls-occur--pattern (or (chunkls--field result :query :pattern)
                                     chunkls-occur--pattern))
    (chunkls-list--fill (plist-get result :hits) 0 (plist-get result :total))
    (chunkls-occur--describe result)
    (when (chunkls--field result :stale)
      (message "The file has changed since this result was saved, so hits may lead astray"))))

(defun chunkls-occur--show-part (part)
  "Add the hits of PART, from a scan in progress."
  (let ((hits (plist-get part :hits)))
    (setq chunkls-occur--complete nil)
    (when (> (length hits) 0)
      (chunkls-list--fill (vconcat (and (> (plist-get part :from) 0) chunkls-list--entries) hits)
                          0 (plist-get part :total))
      (display-buffer (current-buffer)))
    (chunkls-occur--describe part)
    (redisplay)))

(defun chunkls-occur--describe (summary)
  "Put the count of SUMMARY into the header line."
  (let ((count (plist-get summary :matchedLines)))
    (setq header-line-format
          (string-replace "%" "%%"
                          (format "%d matching %s%s for \"%s\" in %s"
                                  count (ngettext "line" "lines" count)
                                  (if chunkls-occur--complete "" " so far")
                                  (query-replace-descr chunkls-occur--pattern)
                                  (file-name-nondirectory chunkls-list--file))))))

(defun chunkls-occur--format (hit)
  "Return the line for HIT."
  (let ((text (copy-sequence (plist-get hit :text))))
    (mapc (lambda (range)
            (put-text-property (chunkls--field range :start :character)
                               (chunkls--field range :end :character)
                               'face list-matching-lines-face text))
          (plist-get hit :ranges))
    (concat (propertize (format "%9d%s" (plist-get hit :line) (if (plist-get hit :context) "-" ":"))
                        'face list-matching-lines-prefix-face)
            text
            (and (plist-get hit :clipped) (propertize "..." 'face 'shadow)))))

(defun chunkls-occur--live-p ()
  "Return non-nil if a server still has the buffer's result."
  (and chunkls-occur--owner
       (buffer-live-p chunkls-list--source)
       (eq chunkls-occur--owner (with-current-buffer chunkls-list--source (chunkls--identity)))))

(defun chunkls-occur--call (method &rest params)
  "Call METHOD with PARAMS on the buffer's result, made anew if it is gone."
  (with-current-buffer (chunkls-list--source) (chunkls--sync))
  (unless (chunkls-occur--live-p) (chunkls-occur--run))
  (let ((id chunkls-occur--id))
    (with-current-buffer chunkls-list--source
      (chunkls--send method `(:occur ,id ,@params)))))

(defun chunkls-occur--fetch (from limit)
  "Return LIMIT hits from number FROM, and the total."
  (let ((page (chunkls-occur--call :occur/page :from from :limit limit)))
    (chunkls-occur--describe page)
    (cons (plist-get page :hits) (plist-get page :total))))

(defun chunkls-occur--offset (hit number)
  "Return where HIT, of this NUMBER, lies after any edits since it was shown."
  (let ((hit (if (chunkls-occur--live-p) (aref (car (chunkls-occur--fetch number 1)) 0) hit)))
    (when (plist-get hit :outdated)
      (user-error "This line is gone: the file was truncated or replaced"))
    (plist-get hit :offset)))

(defun chunkls-occur--release ()
  "Let the server drop the buffer's result."
  (when (chunkls-occur--live-p)
    (chunkls--post (chunkls--session-connection
                    (buffer-local-value 'chunkls--session chunkls-list--source))
                   :occur/close (list :occur chunkls-occur--id)))
  (setq chunkls-occur--owner nil))

(defun chunkls-occur--write (method file)
  "Have the server write FILE by METHOD, asking before it overwrites."
  (let* ((file (expand-file-name file))
         (path (with-current-buffer (chunkls-list--source) (chunkls--path file))))
    (condition-case nil
        (chunkls-occur--call method :path path)
      (file-already-exists
       (unless (y-or-n-p (format "File %s exists; overwrite? " file))
         (user-error "Canceled"))
       (chunkls-occur--call method :path path :force t)))
    (message "Wrote %s" file)))

(defun chunkls-occur-save (file)
  "Save the whole result to FILE, for `chunkls-occur-load'."
  (interactive "FSave occur result to: " chunkls-occur-mode)
  (chunkls-occur--write :occur/save file))

(defun chunkls-occur-export (file)
  "Write the matching lines, whole and with nothing added, to FILE."
  (interactive "FWrite the matching lines to: " chunkls-occur-mode)
  (chunkls-occur--write :occur/export file))

(defun chunkls-occur--notice (connection method params)
  "Show a tailed file's new hits, on METHOD with PARAMS from CONNECTION."
  (when (eq method 'occur/changed)
    (dolist (buffer (buffer-list))
      (with-current-buffer buffer
        (when (and (eql chunkls-occur--id (plist-get params :occur))
                   (chunkls-occur--live-p)
                   (memq chunkls-list--source (chunkls--buffers-on connection)))
          (let ((number (chunkls-list--number)))
            (chunkls-list--load number)
            (chunkls-list--goto number)))))))

(add-hook 'chunkls--notification-functions #'chunkls-occur--notice)

(provide 'chunkls-occur)
;;; chunkls-occur.el ends here
