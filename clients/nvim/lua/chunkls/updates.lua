--- Keeps views and servers in step behind the user's back: edits go out, and news comes in.
local Server = require("chunkls.server")
local View = require("chunkls.view")
local buffer = require("chunkls.buffer")
local message = require("chunkls.message")
local task = require("chunkls.task")

local api = vim.api
local uv = vim.uv or vim.loop
local M = {}

--- A server that dies again this soon is restarted only by the user's next command.
local RESTART_PAUSE_MS = 5000

local last_restart = -math.huge
--- Views with a refresh that is yet to start.
---@type table<chunkls.View, true>
local outdated = {}

--- Sends an edit as soon as it is made: it is one undo step then, and safe in the server's journal.
--- Half-typed hex would only be refused, so that waits for the next command.
---@param view chunkls.View
function M.send(view)
  if not view.closed and view.chunk.mode ~= "hex" and view:typed() then
    task.spawn(function()
      view:turn()
    end)
  end
end

--- Waits while the user is typing or selecting in the view, whose text must hold still for that.
---@param view chunkls.View
function M.await_normal_mode(view)
  local function is_typing()
    return api.nvim_get_current_buf() == view.buf and vim.fn.mode():find("^[iRvVsS\19\22]")
  end
  while is_typing() and not task.holds_editor() do
    task.await(function(callback)
      api.nvim_create_autocmd(
        "ModeChanged",
        { once = true, callback = vim.schedule_wrap(callback) }
      )
    end)
  end
end

--- The windows that show the buffer's last line, and those of them with the cursor there.
---@param buf integer
---@return integer[] showing
---@return integer[] sticking
local function windows_at_end(buf)
  local last, showing, sticking = api.nvim_buf_line_count(buf), {}, {}
  for _, win in ipairs(vim.fn.win_findbuf(buf)) do
    local row = api.nvim_win_get_cursor(win)[1]
    if row + api.nvim_win_get_height(win) > last then
      table.insert(showing, win)
    end
    if row == last then
      table.insert(sticking, win)
    end
  end
  return showing, sticking
end

---@param view chunkls.View
local function show_current(view)
  local reply = view:request("chunk/current")
  local _, sticking = windows_at_end(view.buf)
  local old, new = view.chunk.firstLine, reply.chunk.firstLine
  local has_slid = view.following and old and new and view.chunk.mode == "text"
  -- An edit before the chunk moves its start, and not its text.
  view:show(reply, has_slid and math.min(0, old - new) or 0)
  for _, win in ipairs(view.following and sticking or {}) do
    api.nvim_win_set_cursor(win, { api.nvim_buf_line_count(view.buf), 0 })
  end
end

---@param view chunkls.View
local function refresh(view)
  if outdated[view] then
    return
  end
  outdated[view] = true
  task.spawn(function()
    M.await_normal_mode(view)
    task.try(function()
      view:turn(function()
        outdated[view] = nil
        show_current(view)
      end)
    end)
    outdated[view] = nil
  end)
end

---@param method string
---@param handler fun(view: chunkls.View, params: table)
local function on_session(method, handler)
  Server.on(method, function(server, params)
    for buf, view in pairs(View.all) do
      if
        view.server == server
        and view.session == params.session
        and api.nvim_buf_is_loaded(buf)
      then
        handler(view, params)
      end
    end
  end)
end

on_session("file/changed", function(view, params)
  local reason = params.reason
  view:set_file(params.file)
  if reason ~= "appended" and reason ~= "edited" then
    local name = vim.fn.fnamemodify(params.file.path, ":t")
    local advice = params.file.conflict and " :edit! drops your edits, :write! keeps them." or ""
    message.warn(("%s was %s by another program.%s"):format(name, reason, advice))
  end
  -- Someone who has scrolled back in a followed file is left to read in peace.
  if reason ~= "appended" or not buffer.window(view.buf) or #windows_at_end(view.buf) > 0 then
    refresh(view)
  end
end)

on_session("file/indexed", function(view, params)
  if params.revision == view.chunk.revision then
    view.chunk.firstLine = params.firstLine
  end
  view:set_file(params.file)
end)

Server.on("exit", function(server)
  if vim.v.exiting ~= vim.NIL or uv.now() - last_restart < RESTART_PAUSE_MS then
    return
  end
  for _, view in pairs(View.all) do
    if view.server == server then
      last_restart = uv.now()
      task.spawn(function()
        view:turn()
      end)
    end
  end
end)

return M
