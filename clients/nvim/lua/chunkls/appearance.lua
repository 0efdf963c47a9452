--- Syntax colours, the gutter and the statusline of chunk buffers.
local config = require("chunkls.config")

local api = vim.api
local M = {}

--- Syntax rules can take seconds on a line longer than this.
local LONGEST_COLOURED_LINE = 10000
local HAS_STATUSCOLUMN = vim.fn.exists("+statuscolumn") == 1
local GUTTER = "%C%s%=%{v:lua.require'chunkls'.line_number()}"
local STATUSLINE = "%<%t %r%= %{v:lua.require'chunkls'.statusline()} "

--- The file type that Neovim gives to a file of this name.
---@param path string
---@return string
function M.filetype(path)
  if vim.fn.has("nvim-0.8") == 1 then
    return vim.filetype.match({ filename = path }) or ""
  elseif vim.fn.exists("#filetypedetect#BufRead") == 0 then
    return ""
  end
  -- Here detection is a set of autocommands, which need a buffer to work on.
  local ignored = vim.o.eventignore
  vim.o.eventignore = "all"
  local buf = api.nvim_create_buf(false, true)
  api.nvim_buf_call(buf, function()
    vim.o.eventignore = "FileType"
    -- Some rules put the name into a command.
    local name = path:gsub("[^%w./_-]", "_")
    pcall(vim.cmd, "silent doautocmd <nomodeline> filetypedetect BufRead " .. name)
    vim.o.eventignore = "all"
  end)
  local filetype = vim.bo[buf].filetype
  api.nvim_buf_delete(buf, { force = true })
  vim.o.eventignore = ignored
  return filetype
end

--- Sets 'syntax' and not 'filetype', which would call in tools that expect a whole file.
---@param view chunkls.View
---@param lines string[]
function M.colour(view, lines)
  local syntax = ({ hex = "xxd", json = "json" })[view.chunk.mode] or view.syntax
  for _, line in ipairs(lines) do
    if #line > LONGEST_COLOURED_LINE then
      syntax = ""
    end
  end
  -- A syntax that the user set by hand stays until the choice here changes.
  if vim.g.syntax_on and vim.b[view.buf].chunkls_syntax ~= syntax then
    vim.b[view.buf].chunkls_syntax, vim.bo[view.buf].syntax = syntax, syntax
  end
end

--- Sets window options for as long as the window shows its buffer.
---@param win integer
---@param options table<string, any>
function M.set_local(win, options)
  api.nvim_win_call(win, function()
    for name, value in pairs(options) do
      api.nvim_set_option_value(name, value, { scope = "local" })
    end
  end)
end

--- Gives a window the statusline of chunkls, unless the user has one.
---@param win integer
function M.set_statusline(win)
  local own = vim.fn.getwinvar(win, "&statusline")
  local default = api.nvim_get_option_info("statusline").default
  if config.get("statusline") and (own ~= "" and own or vim.go.statusline) == default then
    M.set_local(win, { statusline = STATUSLINE })
  end
end

--- Marks a buffer's statuslines for the next redraw. `:redrawstatus` would draw a half-made screen.
---@param buf integer
function M.touch_statusline(buf)
  if api.nvim_buf_is_loaded(buf) then
    vim.bo[buf].readonly = vim.bo[buf].readonly
  end
end

--- Brings the view's windows up to date with its chunk and file.
---@param view chunkls.View
function M.refresh(view)
  for _, win in ipairs(HAS_STATUSCOLUMN and vim.fn.win_findbuf(view.buf) or {}) do
    -- Setting it anew draws it anew, as wide as the numbers are now.
    M.set_local(win, { statuscolumn = vim.wo[win].statuscolumn })
  end
  M.touch_statusline(view.buf)
end

--- Sets a window up to show a chunk.
---@param win integer
function M.enter_window(win)
  M.set_statusline(win)
  if not HAS_STATUSCOLUMN then
    -- The gutter would show the chunk's line numbers, and not the file's.
    M.set_local(win, { number = false })
  elseif not vim.wo[win].statuscolumn:find("chunkls", 1, true) then
    M.set_local(win, { statuscolumn = GUTTER })
  end
end

return M
