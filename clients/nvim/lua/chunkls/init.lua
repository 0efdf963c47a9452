--- The Lua API. See `:help chunkls-api`.
local M = {}

---@param buf? integer
---@return integer
local function resolve(buf)
  return (buf or 0) == 0 and vim.api.nvim_get_current_buf() or buf
end

--- Runs `body` on a buffer's view, and waits for it.
---@param buf? integer
---@param body fun(view: chunkls.View)
---@return boolean ok
local function with_view(buf, body)
  local finished = require("chunkls.task").block(function()
    body(require("chunkls.view").of(buf))
  end)
  return finished.ok == true
end

--- Sets options, as `vim.g.chunkls` does. Nothing needs it.
---@param options? chunkls.Options
function M.setup(options)
  vim.g.chunkls = vim.tbl_extend("force", vim.g.chunkls or {}, options or {})
  vim.tbl_map(require("chunkls.message").warn, require("chunkls.config").problems())
  require("chunkls.takeover").watch_all()
end

--- Opens a file of any size in chunks, and waits for the first.
---@param name string A path or an `ssh://` URL, taken as it stands.
---@param options? chunkls.OpenOptions
---@return integer? buf
function M.open(name, options)
  -- Called from an init file, this comes before plugins are loaded.
  if not vim.g.loaded_chunkls then
    vim.cmd("runtime plugin/chunkls.lua")
  end
  local buf
  require("chunkls.task").block(function()
    buf =
      require("chunkls.lifecycle").open(require("chunkls.location").parse(name), options or {}).buf
  end)
  return buf
end

--- Goes to a place in the file, and waits for it.
---@param target chunkls.Target
---@param buf? integer
---@return boolean ok
function M.go(target, buf)
  return with_view(buf, function(view)
    require("chunkls.navigate").go(view, target)
  end)
end

---@class chunkls.SearchOptions
---@field backward? boolean
---@field count? integer
---@field syntax? "vim"|"regex"|"literal"|"hex"
---@field case? "sensitive"|"insensitive"|"smart"

--- Goes to the next match in the file, and waits for it.
---@param pattern string
---@param options? chunkls.SearchOptions
---@param buf? integer
---@return boolean found
function M.search(pattern, options, buf)
  options = options or {}
  return with_view(buf, function(view)
    local fields = { syntax = options.syntax, case = options.case }
    require("chunkls.search").find(view, require("chunkls.query").new(pattern, fields), options)
  end)
end

--- Makes any request of the protocol on a buffer's session, and shows any view in the answer.
---@param method string
---@param params? table
---@param callback fun(failure: chunkls.Failure?, result: table?)
---@param buf? integer
function M.request(method, params, callback, buf)
  local task = require("chunkls.task")
  task.spawn(function()
    local ok, result = task.try(function()
      local view = require("chunkls.view").of(buf)
      return view:turn(function()
        local result = view:request(method, params, method)
        local reply = result.view or result.chunk and result
        if reply then
          view:show(reply)
        end
        return result
      end)
    end)
    callback(not ok and result or nil, ok and result or nil)
  end)
end

--- Waits until all work is over.
---@param timeout_ms? integer
---@return boolean over
function M.wait(timeout_ms)
  return require("chunkls.task").wait_for_all(timeout_ms)
end

--- Stops all long work.
---@return boolean any
function M.cancel()
  return require("chunkls.progress").cancel()
end

--- Where a chunk buffer is in its file. Nothing for other buffers.
---@param buf? integer
---@return chunkls.Status?
function M.status(buf)
  return package.loaded["chunkls.view"] and require("chunkls.status").of(resolve(buf))
end

--- The status as plain text, also of a list. Empty for other buffers.
---@param buf? integer
---@return string
function M.statusline(buf)
  local list = package.loaded["chunkls.list"] and require("chunkls.list").all[resolve(buf)]
  local status = M.status(buf)
  return list and list:status() or status and require("chunkls.status").format(status) or ""
end

--- For 'statuscolumn': the file's number of the line that is being drawn.
---@return string
function M.line_number()
  return require("chunkls.status").line_number()
end

return M
