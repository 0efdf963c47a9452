--- The `User` autocommands.
local task = require("chunkls.task")

local M = {}

---@param name string Such as `UpdatePre`.
---@param data { buf: integer, ok: boolean? }
function M.fire(name, data)
  local pattern = "Chunkls" .. name
  if vim.fn.exists("#User") == 0 then
    return
  end
  vim.g.chunkls_event = data
  -- A fault in a listener must not leave a buffer half updated.
  local ok, problem = pcall(vim.api.nvim_exec_autocmds, "User", {
    pattern = pattern,
    modeline = false,
    data = vim.fn.has("nvim-0.8") == 1 and data or nil,
  })
  if not ok then
    require("chunkls.message").warn(("A listener of %s failed: %s"):format(pattern, problem))
  end
end

--- Runs a whole-file operation between its two events.
---@generic T
---@param name string Such as `Search`.
---@param buf integer
---@param body fun(): T
---@return T
function M.around(name, buf, body)
  M.fire(name .. "Pre", { buf = buf })
  return task.finally(body, function(ok)
    M.fire(name .. "Post", { buf = buf, ok = ok })
  end)
end

return M
