--- Where the user is in the file.
local View = require("chunkls.view")
local buffer = require("chunkls.buffer")
local message = require("chunkls.message")
local progress = require("chunkls.progress")

local api = vim.api
local M = {}

---@class chunkls.Status
---@field path string
---@field host? string
---@field chunk integer From 1.
---@field chunks integer
---@field start integer The chunk's first byte.
---@field end integer
---@field batch_size integer
---@field percent integer
---@field line? integer
---@field lines? integer
---@field size integer
---@field encoding string
---@field eol "lf"|"crlf"|"cr"
---@field mode "text"|"hex"|"json"
---@field json_path? string
---@field modified boolean
---@field conflict boolean
---@field following boolean
---@field progress? string

---@param buf integer
---@return chunkls.Status?
function M.of(buf)
  local view = View.all[buf]
  if not view or not api.nvim_buf_is_loaded(buf) then
    return nil
  end
  local chunk, file = view.chunk, view.file
  local row = buffer.cursor(buf)
  local offset = chunk.start + (chunk["end"] - chunk.start) * row / api.nvim_buf_line_count(buf)
  return {
    path = file.path,
    host = view.location.host,
    chunk = chunk.index + 1,
    chunks = chunk.count,
    start = chunk.start,
    ["end"] = chunk["end"],
    batch_size = chunk.batchSize,
    percent = offset >= file.size and 100 or math.floor(100 * offset / file.size),
    line = view:file_line(row),
    lines = file.lines,
    size = file.size,
    encoding = file.encoding,
    eol = file.eol,
    mode = chunk.mode,
    json_path = chunk.path,
    modified = vim.bo[buf].modified,
    conflict = file.conflict == true,
    following = view.following == true,
    progress = progress.of(view),
  }
end

--- Such as `chunk 3/8,192  0%  line 4,100/16,000,000  2 GiB  utf-8  [+]`.
---@param status chunkls.Status
---@return string
function M.format(status)
  local number = message.number
  local lines = status.lines and "/" .. number(status.lines) or ""
  local parts = {
    status.progress or false,
    ("chunk %s/%s"):format(number(status.chunk), number(status.chunks)),
    status.percent .. "%",
    status.mode ~= "text" and (status.json_path or status.mode)
      or "line " .. (status.line and number(status.line) or "?") .. lines,
    message.size(status.size),
    status.encoding .. (status.eol == "lf" and "" or " " .. status.eol),
    status.following and "[follow]",
    status.conflict and "[conflict]",
    status.modified and "[+]",
  }
  return table.concat(
    vim.tbl_filter(function(part)
      return part
    end, parts),
    "  "
  )
end

--- The number for the line that 'statuscolumn' is drawing, as 'number' and 'relativenumber' ask.
---@return string
function M.line_number()
  local view = View.all[api.nvim_get_current_buf()]
  local number, relative = vim.wo.number, vim.wo.relativenumber
  if not (number or relative) or vim.v.virtnum ~= 0 then
    return ""
  elseif relative and (vim.v.relnum > 0 or not number) then
    return vim.v.relnum .. " "
  end
  local line = not view and vim.v.lnum or view:file_line(vim.v.lnum)
  return line and ("%.0f "):format(line) or ""
end

return M
