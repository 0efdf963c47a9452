--- Makes reading, writing, unloading and quitting mean for a chunk buffer what they do for a file.
local Server = require("chunkls.server")
local View = require("chunkls.view")
local appearance = require("chunkls.appearance")
local config = require("chunkls.config")
local location = require("chunkls.location")
local message = require("chunkls.message")
local task = require("chunkls.task")
local updates = require("chunkls.updates")

local api = vim.api
local M = {}

local PARTING_MS = 2000

local group = api.nvim_create_augroup("chunkls.lifecycle", {})
--- Buffers that were unloaded. `:edit` reads them again at once, and keeps their session.
---@type table<integer, true>
local unloaded = {}

---@param buf integer
---@param names string|string[]
---@param callback fun(event: table)
local function on(buf, names, callback)
  api.nvim_create_autocmd(names, {
    group = group,
    buffer = buf,
    nested = true,
    callback = function(event)
      callback(event)
    end,
  })
end

--- Holds from before the file is open, so that an empty buffer can never be written over it.
---@param buf integer
local function protect(buf)
  local options = vim.bo[buf]
  options.buftype, options.swapfile, options.undofile = "acwrite", false, false
  options.modeline, options.modifiable = false, false
  api.nvim_clear_autocmds({ group = group, buffer = buf })
  on(buf, "CmdlineLeave", function()
    -- As in `:w !sudo tee %`.
    if vim.fn.getcmdtype() == ":" and vim.fn.getcmdline():find("^[%s:%%]*w%l*%s+!.*tee%s.*%%") then
      vim.cmd("let v:event.abort = v:true")
      vim.schedule(function()
        message.error("That would put this one chunk in place of the whole file. Use :write.")
      end)
    end
  end)
  on(buf, "BufWriteCmd", function(event)
    local force = vim.v.cmdbang == 1
    -- `:wq` quits as soon as this returns.
    task.block(function()
      require("chunkls.save").write(View.of(buf), event.match, force)
    end)
  end)
end

---@param view chunkls.View
local function attach(view)
  local buf = view.buf
  on(buf, { "TextChanged", "InsertLeave", "CursorHoldI", "BufLeave" }, function()
    updates.send(view)
  end)
  on(buf, { "CursorMoved", "WinScrolled" }, function()
    require("chunkls.scroll").on_move(view)
  end)
  on(buf, "BufWinEnter", function()
    appearance.enter_window(api.nvim_get_current_win())
  end)
  on(buf, "BufUnload", function()
    unloaded[buf] = true
    vim.schedule(function()
      if unloaded[buf] and vim.v.exiting == vim.NIL then
        M.release(buf)
      end
    end)
  end)
  require("chunkls.keys").attach(view)
  -- 'filetype' sets 'syntax' too.
  local syntax = vim.b[buf].chunkls_syntax
  vim.bo[buf].filetype = "chunkls"
  vim.bo[buf].syntax = syntax or ""
  vim.tbl_map(appearance.enter_window, vim.fn.win_findbuf(buf))
end

---@param buf integer
---@param place chunkls.Location
---@param options chunkls.OpenOptions
---@return chunkls.View
local function start(buf, place, options)
  vim.tbl_map(message.warn, config.problems())
  local view = View.open(buf, place, {
    encoding = options.encoding,
    mode = options.mode,
    batchSize = options.batch_size or config.get("batch_size"),
    delimiter = options.delimiter,
    readOnly = options.read_only,
    create = not options.must_exist,
  })
  attach(view)
  return view
end

--- Ends the buffer's session. Neovim has asked about unsaved edits by now.
---@param buf integer
function M.release(buf)
  unloaded[buf] = nil
  if View.all[buf] then
    View.all[buf]:close(true)
  end
  if api.nvim_buf_is_valid(buf) then
    api.nvim_clear_autocmds({ group = group, buffer = buf })
    if vim.bo[buf].buftype == "acwrite" then
      vim.bo[buf].buftype, vim.bo[buf].modifiable = "", true
    end
  end
end

--- `:edit` and `:edit!`. Neovim lets only the latter through when there are unsaved edits.
---@param view chunkls.View
---@param encoding? string
local function reread(view, encoding)
  -- The buffer is empty now, which is no edit.
  view:draw({ file = view.file, chunk = view.chunk })
  view:exclusively(function()
    view:draw(view:request(view.file.modified and "revert" or "chunk/current"))
  end)
  if encoding then
    require("chunkls.navigate").configure(view, { encoding = encoding })
  end
end

--- `nvim +123 FILE`, `nvim + FILE` and `nvim -d` would stop at the end of the first chunk.
---@param view chunkls.View
local function obey_command_line(view)
  local target
  for _, argument in ipairs(vim.v.argv) do
    if argument == "--" then
      break
    end
    local digits = argument:match("^%+(%d*)$")
    if digits then
      target = digits == "" and { edge = "end" } or { line = math.max(1, tonumber(digits)) }
    end
  end
  api.nvim_create_autocmd("VimEnter", {
    once = true,
    callback = function()
      if vim.wo.diff and api.nvim_get_current_buf() == view.buf then
        message.warn("Diff mode sees one chunk. :Chunk diff FILE compares the whole files.")
      end
      if target and api.nvim_get_current_buf() == view.buf then
        task.run(function()
          require("chunkls.navigate").go(view, target)
        end)
      end
    end,
  })
end

--- The `BufReadCmd` of a chunk buffer.
---@param buf integer
function M.read(buf)
  local view, name = View.all[buf], api.nvim_buf_get_name(buf)
  local encoding = vim.v.cmdarg:match("%+%+enc=(%S+)")
  unloaded[buf] = nil
  if view and view.name ~= name then
    M.release(buf)
    view = nil
  end
  protect(buf)
  vim.b[buf].chunkls_syntax = nil
  task.block(function()
    if view then
      attach(view)
      return reread(view, encoding)
    end
    view = start(buf, location.parse(name), { encoding = encoding })
    if vim.v.vim_did_enter == 0 then
      obey_command_line(view)
    end
  end)
end

---@class chunkls.OpenOptions
---@field split? string An Ex command that makes the window, such as `vsplit`.
---@field new_view? boolean Makes a further view if the file has one.
---@field encoding? string
---@field mode? "text"|"hex"|"json"
---@field batch_size? integer
---@field delimiter? string
---@field read_only? boolean
---@field must_exist? boolean Otherwise a missing file opens empty, and writing creates it.

--- Opens the file before any window shows the buffer, so that a failure leaves all as it was.
---@param place chunkls.Location
---@param options chunkls.OpenOptions
---@return chunkls.View
local function new_view(place, options)
  local buf = vim.fn.bufadd(location.free_buffer_name(place))
  M.release(buf)
  vim.bo[buf].swapfile = false
  vim.cmd(("silent noautocmd call bufload(%d)"):format(buf))
  protect(buf)
  return task.finally(function()
    return start(buf, place, options)
  end, function(ok)
    if not ok and api.nvim_buf_is_valid(buf) then
      api.nvim_buf_delete(buf, { force = true })
    end
  end)
end

--- Shows a file in the current window, or in a new one. Runs in a task.
---@param place chunkls.Location
---@param options chunkls.OpenOptions
---@return chunkls.View
function M.open(place, options)
  local view
  for _, other in pairs(options.new_view and {} or View.all) do
    if vim.deep_equal(other.location, place) and not (view and view.buf < other.buf) then
      view = other
    end
  end
  view = view or new_view(place, options)
  vim.bo[view.buf].buflisted = true
  vim.cmd(options.split or "")
  vim.cmd("buffer " .. view.buf)
  return view
end

--- Opens a further view of a view's file, laid out as that one is.
---@param view chunkls.View
---@param split string
---@return chunkls.View
function M.open_beside(view, split)
  return M.open(view.location, {
    split = split,
    new_view = true,
    mode = view.chunk.mode,
    batch_size = view.layout.batchSize,
    delimiter = view.layout.delimiter,
    read_only = view.layout.readOnly,
  })
end

-- Only a quit that the user asked for drops unsaved edits. After any other end they can be
-- recovered, as from a swap file.
local is_quitting = false
api.nvim_create_autocmd("ExitPre", {
  group = group,
  callback = function()
    is_quitting = true
    vim.schedule(function()
      is_quitting = vim.v.exiting ~= vim.NIL
    end)
  end,
})
api.nvim_create_autocmd("VimLeavePre", {
  group = group,
  callback = function()
    local discard = is_quitting and vim.v.dying == 0
    task.block(function()
      for _, view in pairs(View.all) do
        if discard then
          view:close(true)
        else
          task.try(function()
            view:turn()
          end)
        end
      end
      for _, server in ipairs(Server.all()) do
        task.await(function(callback)
          server:send("shutdown", nil, callback)
        end)
        server.connection.close()
      end
    end, PARTING_MS)
  end,
})

return M
