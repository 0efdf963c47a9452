--- Lets scrolling run on through the file: near an edge, the chunk is cut anew around the cursor.
local buffer = require("chunkls.buffer")
local config = require("chunkls.config")
local task = require("chunkls.task")

local api = vim.api
local M = {}

--- Keys typed meanwhile wait this long, so that they meet the text they were meant for.
local PATIENCE_MS = 1000

--- Where each view's cursor was last seen, as a byte of the buffer, and the top line then.
---@type table<chunkls.View, { byte: integer, top: integer }>
local seen = setmetatable({}, { __mode = "k" })

---@param view chunkls.View
---@return { byte: integer, top: integer }
local function whereabouts(view)
  local row, column = buffer.cursor(view.buf)
  local win = buffer.window(view.buf)
  return {
    byte = api.nvim_buf_get_offset(view.buf, row - 1) + column,
    top = win and vim.fn.line("w0", win) or 1,
  }
end

--- Takes the cursor's place as given, so that only a move from there towards an edge recentres.
---@param view chunkls.View
function M.rest(view)
  seen[view] = whereabouts(view)
end

--- Whether the file goes on in that direction, and scrolling may lead there.
---@param view chunkls.View
---@param direction 1|-1
---@return boolean
function M.can_run_on(view, direction)
  -- The two sides of a comparison must stay aligned.
  if not config.get("continuous_scroll") or vim.wo.diff or view.refused then
    return false
  end
  return direction < 0 and view.chunk.start > 0
    or direction > 0 and view.chunk["end"] < view.file.size
end

--- Within two screens of the edge, and far enough from the middle for recentring to gain ground.
---@param view chunkls.View
---@param direction 1|-1
---@return boolean
function M.is_near_edge(view, direction)
  local win = buffer.window(view.buf)
  if not win or not M.can_run_on(view, direction) then
    return false
  end
  local row, last = buffer.cursor(view.buf), api.nvim_buf_line_count(view.buf)
  local lines = direction < 0 and row - 1 or last - row
  local byte = whereabouts(view).byte
  local bytes = direction < 0 and byte or api.nvim_buf_get_offset(view.buf, last) - byte
  local is_outer = bytes < api.nvim_buf_get_offset(view.buf, last) / 4
  return is_outer and lines < 2 * api.nvim_win_get_height(win)
end

--- Runs in the view's turn.
---@param view chunkls.View
function M.recentre(view)
  local anchor = view:position()
  local reply = view:request("chunk/goto", { position = anchor, place = "center" })
  local cursor, chunk = reply.cursor, reply.chunk
  -- Chunks start with a line where they can, so a long one may hold the chunk where it was.
  if chunk.start == view.chunk.start and chunk["end"] <= view.chunk["end"] then
    reply = view:request("chunk/next", { extend = true })
  end
  local is_still = vim.deep_equal(anchor, view:position())
  view:show(reply, cursor.line - anchor.line)
  -- In a line longer than the chunk, the column moves too.
  if is_still and cursor.character ~= anchor.character then
    view:set_cursor(cursor)
  end
  M.rest(view)
end

---@param view chunkls.View
function M.recentre_now(view)
  task.block(function()
    view:turn(function()
      M.recentre(view)
    end)
  end, PATIENCE_MS)
end

--- After a jump, shows what surrounds the cursor on both sides. Runs in the view's turn.
---@param view chunkls.View
function M.settle(view)
  if M.is_near_edge(view, -1) or M.is_near_edge(view, 1) then
    M.recentre(view)
    view:set_cursor(view:position(), true)
  end
  M.rest(view)
end

---@param view chunkls.View
function M.on_move(view)
  if api.nvim_get_current_buf() ~= view.buf or vim.fn.mode(1) ~= "n" or view:is_busy() then
    return
  end
  local before, now = seen[view] or { byte = 0, top = 1 }, whereabouts(view)
  seen[view] = now
  local travel = now.top ~= before.top and now.top - before.top or now.byte - before.byte
  if travel ~= 0 and M.is_near_edge(view, travel < 0 and -1 or 1) then
    M.recentre_now(view)
  end
end

return M
