--- Compares two whole files. The server finds the hunks and aligns the chunks, and Neovim's diff
--- mode draws them. All of it runs in a task.
local buffer = require("chunkls.buffer")
local events = require("chunkls.events")
local lifecycle = require("chunkls.lifecycle")
local message = require("chunkls.message")
local progress = require("chunkls.progress")
local task = require("chunkls.task")

local api = vim.api
local M = {}

---@class chunkls.Comparison
---@field id integer
---@field server chunkls.Server
---@field a chunkls.View
---@field b chunkls.View
---@field shown? table The protocol's `AlignedViews`.

---@type table<integer, chunkls.Comparison>
local comparisons = {}

--- Makes a request that moves both sides, and shows them.
---@param comparison chunkls.Comparison
---@param method string
---@param params table
---@return boolean found
local function move(comparison, method, params)
  local a, b = comparison.a, comparison.b
  return a:turn(function()
    return b:turn(function()
      params = vim.tbl_extend("error", params, { diff = comparison.id })
      local aligned = progress.request(a, "diff", method, params)
      if not aligned.hunk then
        return false
      end
      a:show(aligned.a)
      b:show(aligned.b)
      comparison.shown = aligned
      for _, side in ipairs({ "a", "b" }) do
        local view = comparison[side]
        api.nvim_win_call(buffer.window(view.buf) or 0, function()
          vim.cmd("diffupdate")
        end)
        view:set_cursor(aligned[side].cursor, true)
      end
      message.echo(
        ("hunk %s of %s"):format(message.number(aligned.hunk + 1), message.number(aligned.total))
      )
      return true
    end)
  end)
end

---@param view chunkls.View
---@param comparison chunkls.Comparison
local function enter(view, comparison)
  comparisons[view.buf] = comparison
  api.nvim_create_autocmd("BufUnload", {
    buffer = view.buf,
    once = true,
    callback = function()
      comparisons[comparison.a.buf], comparisons[comparison.b.buf] = nil, nil
      comparison.server:send("diff/close", { diff = comparison.id })
    end,
  })
  if require("chunkls.config").get("mappings") then
    vim.keymap.set("n", "]c", "<Plug>(chunkls-next-hunk)", { buffer = view.buf, remap = true })
    vim.keymap.set("n", "[c", "<Plug>(chunkls-prev-hunk)", { buffer = view.buf, remap = true })
  end
  local win = buffer.window(view.buf)
  if win then
    api.nvim_win_call(win, function()
      vim.cmd("diffthis")
    end)
  end
end

--- Shows two files side by side in a new tab page, at their first difference.
---@param first chunkls.Location
---@param second chunkls.Location
function M.start(first, second)
  if first.host ~= second.host then
    task.fail("Cannot compare files on two machines. Copy one of them over first.")
  end
  local options = { new_view = true, mode = "text", must_exist = true }
  local a = lifecycle.open(first, vim.tbl_extend("error", options, { split = "tab split" }))
  local ok, b = task.try(function()
    return lifecycle.open(second, vim.tbl_extend("error", options, { split = "rightbelow vsplit" }))
  end)
  if not ok then
    api.nvim_buf_delete(a.buf, { force = true })
    error(b, 0)
  end
  events.around("Diff", a.buf, function()
    local result = progress.request(b, "diff", "diff", { a = a.session, b = b.session, limit = 0 })
    local comparison = { id = result.diff, server = a.server, a = a, b = b }
    if result.total > 0 then
      enter(a, comparison)
      enter(b, comparison)
      move(comparison, "diff/show", { hunk = 0 })
    end
    if not result.complete then
      message.warn(
        ("The comparison was stopped after %s."):format(message.count(result.total, "hunk"))
      )
    elseif result.total == 0 then
      message.info("The files have the same lines.")
    end
  end)
end

--- The comparison that a view is part of, its side, and the hunks in its chunk by their numbers.
---@param view chunkls.View
---@return chunkls.Comparison
---@return "a"|"b"
---@return { number: integer, line: integer, lineCount: integer }[]
local function hunks_in(view)
  local comparison = comparisons[view.buf]
    or task.fail("This buffer is in no comparison. Start one with :Chunk diff.")
  if comparison.server.stopped then
    task.fail("The comparison went when the server was restarted. Run :Chunk diff again.")
  end
  comparison.a:turn()
  comparison.b:turn()
  local side, shown = comparison.a == view and "a" or "b", comparison.shown
  local spans = {}
  if shown and shown[side].chunk.start == view.chunk.start then
    -- Asked for anew, since edits move them.
    local params = { diff = comparison.id, from = shown.from, limit = #shown.hunks }
    for i, hunk in ipairs(comparison.server:request("diff/page", params).hunks) do
      spans[i] = vim.tbl_extend("error", hunk[side], { number = shown.from + i - 1 })
    end
  end
  return comparison, side, spans
end

--- The file's line at the cursor. On the last line, it may be at a hunk that lies just after.
---@param view chunkls.View
---@param comparison chunkls.Comparison
---@param spans { number: integer, line: integer }[]
---@return integer
local function cursor_line(view, comparison, spans)
  local row = buffer.cursor(view.buf)
  local line = view:file_line(row) or 0
  local current = comparison.shown and spans[comparison.shown.hunk - comparison.shown.from + 1]
  local is_last = row == api.nvim_buf_line_count(view.buf)
  return is_last and current and math.max(line, current.line) or line
end

--- `]c` and `[c`.
---@param view chunkls.View
---@param direction "next"|"prev"
---@param count? integer
function M.step(view, direction, count)
  for _ = 1, count or 1 do
    local comparison, _, spans = hunks_in(view)
    local line, target = cursor_line(view, comparison, spans), nil
    for _, span in ipairs(spans) do
      if direction == "next" and span.line > line then
        target = target or span.number
      elseif direction == "prev" and span.line < line then
        target = span.number
      end
    end
    if
      not move(comparison, "diff/show", target and { hunk = target } or { direction = direction })
    then
      return message.echo(
        ("There is no %s hunk."):format(direction == "next" and "later" or "earlier")
      )
    end
  end
end

--- Copies the whole hunk at the cursor, however far it reaches past the chunk.
---@param view chunkls.View
---@param way "get"|"put"
function M.copy(view, way)
  local comparison, side, spans = hunks_in(view)
  local line = cursor_line(view, comparison, spans)
  for _, span in ipairs(spans) do
    if span.line <= line and line < span.line + math.max(1, span.lineCount) then
      local to = way == "get" and side or (side == "a" and "b" or "a")
      return move(comparison, "diff/copy", { hunk = span.number, to = to })
    end
  end
  task.fail("The cursor is on no hunk. Go to one with ]c or [c.")
end

return M
