;;; chunkls-view.el --- Show a chunk in a buffer  -*- lexical-binding: t; -*-

;; SPDX-License-Identifier: MIT

;;; Commentary:

;; What a buffer knows of its session, and how a view from the server
;; becomes its text.

;;; Code:

(require 'cl-lib)
(require 'chunkls-hex)
(require 'chunkls-rpc)
(require 'chunkls-text)

(defcustom chunkls-before-chunk-update-hook nil
  "Hook run before the buffer's text gives way to another chunk."
  :type 'hook
  :group 'chunkls)

(defcustom chunkls-after-chunk-update-hook nil
  "Hook run after the buffer has taken in another chunk."
  :type 'hook
  :group 'chunkls)

(defcustom chunkls-long-line-length 10000
  "A chunk with a line of more bytes than this is shown without font-lock."
  :type 'integer
  :group 'chunkls)

(cl-defstruct (chunkls--session (:constructor chunkls--session-create) (:copier nil))
  file connection view
  (tick nil :documentation "The buffer's tick when its text last equalled the view's.")
  (sent nil :documentation "The text of an edit that the server has not answered.")
  (settings nil :documentation "What the user chose, as params of `chunk/configure'.")
  (text-mode nil :documentation "The major mode to return to from a hex dump.")
  (serial nil :documentation "A symbol that changes when a new server takes over.")
  (declined nil :documentation "Non-nil if the user passed over recoverable edits.")
  tailing suggested-batch-size)

(defvar-local chunkls--session nil)
(put 'chunkls--session 'permanent-local t)

(defvar-local chunkls--font-lock-paused nil)
(defvar-local chunkls--paused-line-numbers nil)

(defun chunkls--current-session ()
  "Return the current buffer's session."
  (or chunkls--session
      (user-error "This buffer shows no chunk: open a file with M-x chunkls")))

(defun chunkls--get (&rest keys)
  "Return what KEYS lead to in the current buffer's view."
  (apply #'chunkls--field (chunkls--session-view (chunkls--current-session)) keys))

(defun chunkls--file ()
  "Return the name of the current buffer's file."
  (chunkls--session-file (chunkls--current-session)))

(defun chunkls--buffers (&optional file)
  "Return the buffers that show chunks, or only those that show FILE."
  (cl-remove-if-not
   (lambda (buffer)
     (when-let* ((session (buffer-local-value 'chunkls--session buffer)))
       (or (not file) (equal file (chunkls--session-file session)))))
   (buffer-list)))

(defun chunkls--more-p (direction)
  "Return non-nil if the file has more in DIRECTION, which is 1 or -1."
  (if (> direction 0)
      (< (chunkls--get :chunk :end) (chunkls--get :file :size))
    (> (chunkls--get :chunk :start) 0)))

(defun chunkls--typed-p ()
  "Return non-nil if the buffer has an edit that the server lacks."
  ;; As bytes, the text would differ from the view in every non-ASCII character.
  (unless enable-multibyte-characters (set-buffer-multibyte t))
  (cond ((eql (chunkls--session-tick chunkls--session) (buffer-chars-modified-tick)) nil)
        ((save-restriction
           (widen)
           (not (equal (buffer-string) (chunkls--get :chunk :text)))))
        (t (setf (chunkls--session-tick chunkls--session) (buffer-chars-modified-tick))
           nil)))

(defun chunkls--modified-p ()
  "Return non-nil if any chunk of the buffer's file has unsaved edits."
  (or (chunkls--get :file :modified) (chunkls--typed-p)))

(defun chunkls--show (view)
  "Make the current buffer show VIEW, with point on its cursor if it has one."
  (let* ((chunk (plist-get view :chunk))
         (text (plist-get chunk :text))
         (same-place (and (eql (plist-get chunk :start) (chunkls--get :chunk :start))
                          (equal (plist-get chunk :mode) (chunkls--get :chunk :mode))))
         (update (not (and same-place
                           (equal text (chunkls--get :chunk :text))
                           (not (chunkls--typed-p)))))
         (read-only (chunkls--field view :file :readOnly)))
    (when update (run-hooks 'chunkls-before-chunk-update-hook))
    ;; Text that does not match the view would be saved as an edit.
    (let ((inhibit-quit t))
      (when update
        (chunkls--match-major-mode (plist-get chunk :mode))
        (chunkls--replace-text text same-place))
      (unless (eq read-only (chunkls--get :file :readOnly))
        (setq buffer-read-only read-only))
      (chunkls--adopt view))
    (when update (chunkls--spare-long-lines))
    (when-let* ((cursor (plist-get view :cursor)))
      (widen)
      (goto-char (chunkls--point cursor)))
    (when-let* ((notice (plist-get view :message)))
      (message "%s" notice))
    (when update (run-hooks 'chunkls-after-chunk-update-hook))))

(defun chunkls--adopt (view)
  "Note that the buffer's text is that of VIEW."
  (setf (chunkls--session-view chunkls--session) view
        (chunkls--session-tick chunkls--session) (buffer-chars-modified-tick))
  (set-buffer-modified-p (chunkls--get :file :modified))
  (chunkls--number-lines))

(defun chunkls--replace-text (text gently)
  "Make TEXT the buffer's text, beyond the reach of undo.
If GENTLY, keep point and markers where the old text allows."
  (let ((inhibit-read-only t)
        (buffer-undo-list t)
        (target (current-buffer))
        (point (point)))
    (widen)
    (if gently
        (unless (with-temp-buffer
                  (insert text)
                  (let ((source (current-buffer)))
                    (with-current-buffer target
                      (replace-buffer-contents source 0.05 1000))))
          (goto-char point))
      (erase-buffer)
      (insert text)
      (goto-char (point-min))))
  (unless (eq buffer-undo-list t)
    (setq buffer-undo-list nil)))

(defun chunkls--match-major-mode (mode)
  "Enter or leave `chunkls-hex-mode', to suit the server's MODE."
  (let ((hex (equal mode "hex")))
    (cond ((and hex (not (derived-mode-p 'chunkls-hex-mode)))
           (setf (chunkls--session-text-mode chunkls--session) major-mode)
           (chunkls-hex-mode))
          ((and (not hex) (derived-mode-p 'chunkls-hex-mode))
           (funcall (chunkls--session-text-mode chunkls--session))))))

(defun chunkls--spare-long-lines ()
  "Keep font-lock off for as long as the chunk has a very long line."
  (if (> (cadr (buffer-line-statistics)) chunkls-long-line-length)
      (when font-lock-mode
        (setq chunkls--font-lock-paused t)
        (font-lock-mode -1))
    (when chunkls--font-lock-paused
      (setq chunkls--font-lock-paused nil)
      (font-lock-mode 1))))

(defun chunkls--first-line ()
  "Return the file's number for the buffer's first line, if there is one yet."
  (and (equal (chunkls--get :chunk :mode) "text")
       (chunkls--get :chunk :firstLine)))

(defun chunkls--number-lines ()
  "Make the displayed line numbers the file's, and hide them while unknown."
  (let ((first (chunkls--first-line)))
    (setq display-line-numbers-offset (1- (or first 1)))
    (cond ((and (not first) (eq display-line-numbers t))
           (setq chunkls--paused-line-numbers t
                 display-line-numbers nil))
          ((and first chunkls--paused-line-numbers)
           (setq chunkls--paused-line-numbers nil
                 display-line-numbers t)))))

(defun chunkls--lighter ()
  "Return the mode line's text for the batch, the batches and the file's size."
  (when (and chunkls--session (chunkls--get))
    (format " chunkls[%d/%d](%s)%s%s"
            (1+ (chunkls--get :chunk :index))
            (chunkls--get :chunk :count)
            (file-size-human-readable (chunkls--get :file :size))
            (if (equal (chunkls--get :chunk :mode) "json") " JSON" "")
            (if (chunkls--session-tailing chunkls--session) " Tail" ""))))

(defun chunkls--mode-line-position ()
  "Return the mode line's text for the place of point in the whole file."
  (let ((first (chunkls--first-line))
        (line (string-to-number (format-mode-line "%l"))))
    (concat (format "%d%%%%" (/ (* 100 (or (chunkls--get :chunk :start) 0))
                                (max 1 (or (chunkls--get :file :size) 0))))
            (and line-number-mode first (> line 0) (format " L%d" (+ first line -1)))
            (and column-number-mode " C%c"))))

(provide 'chunkls-view)
;;; chunkls-view.el ends here
