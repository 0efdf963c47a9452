--- Puts text into buffers, never as an edit, and cursors into their windows.
local text = require("chunkls.text")

local api = vim.api
local M = {}

local escapes = api.nvim_create_namespace("chunkls.escapes")
local MOST_LABELS = 1000

--- Neovim's undo forgets all that came before, so it cannot bring back another chunk's text.
---@param buf integer
---@param change fun()
local function without_undo(buf, change)
  local options = vim.bo[buf]
  local modifiable, readonly = options.modifiable, options.readonly
  options.modifiable, options.readonly, options.undolevels = true, false, -1
  change()
  -- This value stands for the global one.
  options.modifiable, options.readonly, options.undolevels = modifiable, readonly, -123456
end

--- Touches only the lines that differ, so that marks on the others stay.
---@param buf integer
---@param lines string[]
local function patch(buf, lines)
  local old = api.nvim_buf_get_lines(buf, 0, -1, true)
  local most, head, tail = math.min(#old, #lines), 0, 0
  -- The last line is always set: only that tells one empty line from none.
  while head < most - 1 and old[head + 1] == lines[head + 1] do
    head = head + 1
  end
  while tail < most - head - 1 and old[#old - tail] == lines[#lines - tail] do
    tail = tail + 1
  end
  api.nvim_buf_set_lines(
    buf,
    head,
    #old - tail,
    true,
    vim.list_slice(lines, head + 1, #lines - tail)
  )
end

--- Labels the few escapes that cannot stand in a buffer as their byte.
---@param buf integer
---@param lines string[]
local function label_escapes(buf, lines)
  local place = vim.fn.has("nvim-0.10") == 1 and "inline" or "eol"
  local labels = 0
  for row, line in ipairs(lines) do
    for column, escape in line:gmatch("()(" .. text.ESCAPE .. ")") do
      api.nvim_buf_set_extmark(buf, escapes, row - 1, column - 1, {
        virt_text = { { ("<%02x>"):format(text.byte_of(escape)), "SpecialKey" } },
        virt_text_pos = place,
      })
      labels = labels + 1
      if labels == MOST_LABELS then
        return
      end
    end
  end
end

--- With `shift`, the old text stands so many lines further down in the new, and each window goes
--- on showing what it did. Without, the text is another one.
---@param buf integer
---@param lines string[]
---@param shift? integer
function M.fill(buf, lines, shift)
  local views = {}
  for _, win in ipairs(shift and vim.fn.win_findbuf(buf) or {}) do
    views[win] = api.nvim_win_call(win, function()
      return vim.fn.winsaveview()
    end)
  end
  without_undo(buf, function()
    if not shift then
      return api.nvim_buf_set_lines(buf, 0, -1, true, lines)
    end
    api.nvim_buf_set_lines(buf, 0, math.max(0, -shift), false, vim.list_slice(lines, 1, shift))
    patch(buf, lines)
  end)
  for win, view in pairs(views) do
    view.lnum, view.topline = math.max(1, view.lnum + shift), math.max(1, view.topline + shift)
    api.nvim_win_call(win, function()
      vim.fn.winrestview(view)
    end)
  end
  api.nvim_buf_clear_namespace(buf, escapes, 0, -1)
  if table.concat(lines):find("\244\143", 1, true) then
    label_escapes(buf, lines)
  end
end

--- The buffer's text. One with no lines at all is empty, whatever `ending` is.
---@param buf integer
---@param ending string
---@return string
function M.read(buf, ending)
  local content = table.concat(api.nvim_buf_get_lines(buf, 0, -1, true), "\n")
  local is_empty = content == ""
    and api.nvim_buf_call(buf, function()
      return vim.fn.wordcount().bytes == 0
    end)
  return is_empty and "" or content .. ending
end

--- The window in which the user looks at a buffer: the current one, or else one of this tab page.
---@param buf integer
---@return integer?
function M.window(buf)
  if api.nvim_get_current_buf() == buf then
    return api.nvim_get_current_win()
  end
  local win = vim.fn.bufwinid(buf)
  return win ~= -1 and win or vim.fn.win_findbuf(buf)[1]
end

--- Makes the buffer current, in a window of this tab page that has it or else in a new one.
---@param buf integer
---@param split string An Ex command.
function M.focus(buf, split)
  local win = vim.fn.bufwinid(buf)
  if win ~= -1 then
    return api.nvim_set_current_win(win)
  end
  vim.cmd(split)
  api.nvim_set_current_buf(buf)
end

---@param buf integer
---@return integer row From 1.
---@return integer column From 0.
function M.cursor(buf)
  local win = M.window(buf)
  return unpack(win and api.nvim_win_get_cursor(win) or { 1, 0 })
end

---@param buf integer
---@param row integer
---@param column integer
function M.set_cursor(buf, row, column)
  local win = M.window(buf)
  if win then
    api.nvim_win_set_cursor(win, { math.min(row, api.nvim_buf_line_count(buf)), column })
  end
end

---@param buf integer
---@param row integer
---@return string
function M.line(buf, row)
  return api.nvim_buf_get_lines(buf, row - 1, row, false)[1] or ""
end

--- A buffer that belongs to no file. Its text may come from one, so modelines are off.
---@param name string
---@param listed boolean
---@return integer
function M.scratch(name, listed)
  local buf = api.nvim_create_buf(listed, true)
  vim.bo[buf].modeline = false
  api.nvim_buf_set_name(buf, ("chunkls-scratch://%d/%s"):format(buf, name))
  return buf
end

return M
