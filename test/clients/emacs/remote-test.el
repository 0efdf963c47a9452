;;; remote-test.el --- Tests over TRAMP  -*- lexical-binding: t; -*-

;;; Commentary:

;; remote.test.ts starts a real sshd, and names its host in the environment.

;;; Code:

(require 'support)
(require 'tramp)

(require 'tramp-sh)
(require 'tramp-cache)

(setq support-shares-server nil
      tramp-histfile-override t
      tramp-persistency-file-name nil)

(defun remote-test--name (file)
  "Return the name that reaches FILE through SSH."
  (format "/ssh:%s:%s" (getenv "CHUNKLS_TEST_HOST") file))

(support-deftest the-server-runs-on-the-remote-host
  (let* ((chunkls-server-command '("false"))
         (chunkls-batch-size-remote 200000)
         (content (concat (support-lines 1 60000) "é日本\r\n"))
         (file (support-file content))
         (long (make-string 9000 ?é)))
    (chunkls (remote-test--name file))
    (should (> (buffer-size) 100000))
    (chunkls-re-search-forward "日本")
    (insert long)
    (save-buffer)
    (should (equal (support-bytes file)
                   (encode-coding-string (string-replace "本" (concat "本" long) content) 'utf-8)))
    (support-fails "choose a file on" (chunkls-write-file (concat file ".local")))
    (support-keys "C-c C-v o 12345 RET RET")
    (should (equal (support-line) "line 12345"))))

(support-deftest a-lost-connection-loses-no-edit
  (let ((file (support-file (support-lines 1 100))))
    (chunkls (remote-test--name file))
    (support-keys "one C-c C-v n two")
    (jsonrpc-shutdown (chunkls--session-connection chunkls--session))
    (save-buffer)
    (should (equal (support-bytes file)
                   (concat "one" (support-lines 1 10) "two" (support-lines 11 100))))))

(support-deftest a-host-without-the-server-is-named
  (let ((chunkls-remote-server-command '("no-such-server")))
    (support-fails "Cannot run .no-such-server. on chunkls-test"
      (chunkls (remote-test--name (support-file "a"))))))

;;; remote-test.el ends here
