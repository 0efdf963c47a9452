--- Moves a view through its file, and changes how it is cut. All of it runs in a task.
local buffer = require("chunkls.buffer")
local events = require("chunkls.events")
local message = require("chunkls.message")
local scroll = require("chunkls.scroll")
local text = require("chunkls.text")

local uv = vim.uv or vim.loop
local M = {}

--- Tells the server how long a chunk took to show, from which it tunes the batch size.
---@param view chunkls.View
---@param reply chunkls.Reply
---@param shift? integer
local function show_timed(view, reply, shift)
  local started = uv.hrtime()
  view:show(reply, shift)
  local milliseconds = (uv.hrtime() - started) / 1e6
  local params =
    { session = view.session, revision = reply.chunk.revision, milliseconds = milliseconds }
  view.server:send("chunk/shown", params, function(_, tuning)
    view.tuning = tuning
  end)
end

---@param view chunkls.View
---@param direction "next"|"prev"
---@param count? integer
---@param extend? boolean
function M.page(view, direction, count, extend)
  view:turn(function()
    local old = view.chunk
    local reply = view:request("chunk/" .. direction, { count = count, extend = extend })
    if reply.chunk.start == old.start and reply.chunk["end"] == old["end"] then
      view:show(reply)
      return message.echo(
        ("This is the %s chunk."):format(direction == "next" and "last" or "first")
      )
    end
    if extend and direction == "prev" then
      show_timed(view, reply, #text.lines(reply.chunk.text) - #text.lines(old.text))
    else
      show_timed(view, reply)
    end
    if not extend then
      buffer.set_cursor(view.buf, 1, 0)
    end
    scroll.rest(view)
  end)
end

---@class chunkls.Target One of these.
---@field line? integer From 1. -1 is the last.
---@field offset? integer
---@field percent? number
---@field index? integer A chunk, from 0.
---@field edge? "start"|"end"

---@param view chunkls.View
---@param target chunkls.Target
function M.go(view, target)
  local function go()
    -- A place inside the file is shown with what surrounds it.
    local place = (target.index or target.edge == "start") and "grid" or "center"
    view:move("chunk/goto", vim.tbl_extend("keep", target, { place = place }), "go to")
    if target.edge == "end" then
      buffer.set_cursor(view.buf, math.huge, 0)
    end
    scroll.rest(view)
  end
  if target.line then
    events.around("GotoLine", view.buf, go)
  else
    go()
  end
end

--- Starts the chunk at the cursor's line.
---@param view chunkls.View
function M.here(view)
  view:turn(function()
    view:show(view:request("chunk/goto", { position = view:position(), place = "start" }))
    scroll.rest(view)
  end)
end

---@param view chunkls.View
---@param changes table Params of `chunk/configure`.
function M.configure(view, changes)
  view:turn(function()
    local params = vim.tbl_extend("error", changes, { position = view:position() })
    local reply = view:request("chunk/configure", params, "lay out")
    view:draw(reply)
    view:set_cursor(reply.cursor or { line = 0, character = 0 }, true)
    for _, sibling in ipairs(changes.encoding and view:siblings() or {}) do
      sibling.layout.encoding = changes.encoding
    end
    view.layout = vim.tbl_extend("force", view.layout, changes)
    scroll.rest(view)
  end)
end

---@param view chunkls.View
---@param enabled boolean
function M.follow(view, enabled)
  view:move("follow", { enabled = enabled })
  view.following = enabled
  view:set_file(view.file)
end

return M
