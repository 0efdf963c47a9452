--- What the user is told, and how numbers are written there.
local M = {}

local UNITS = { "B", "KiB", "MiB", "GiB", "TiB", "PiB" }

--- A passing note. It is cut to fit, since a longer one would stop typing with a prompt.
---@param text string
function M.echo(text)
  local room = math.max(20, vim.v.echospace - 1)
  local shown = vim.fn.strtrans(text)
  if vim.fn.strchars(shown) > room then
    shown = "<" .. vim.fn.strcharpart(shown, vim.fn.strchars(shown) - room + 1)
  end
  vim.api.nvim_echo({ { shown } }, false, {})
end

---@param text string
function M.info(text)
  vim.notify(text, vim.log.levels.INFO, { title = "chunkls" })
end

---@param text string
function M.warn(text)
  vim.notify(text, vim.log.levels.WARN, { title = "chunkls" })
end

---@param text string
function M.error(text)
  vim.notify(text, vim.log.levels.ERROR, { title = "chunkls" })
end

--- `1,234,567`
---@param number integer
---@return string
function M.number(number)
  local grouped = ("%.0f"):format(number):reverse():gsub("%d%d%d", "%0,"):reverse()
  return (grouped:gsub("^,", ""))
end

--- `1 line`, `2,000 lines`
---@param number integer
---@param noun string
---@return string
function M.count(number, noun)
  return M.number(number) .. " " .. noun .. (number == 1 and "" or "s")
end

--- `512 B`, `1.5 MiB`
---@param bytes integer
---@return string
function M.size(bytes)
  local unit = 1
  while bytes >= 1024 and unit < #UNITS do
    bytes, unit = bytes / 1024, unit + 1
  end
  return ("%.1f"):format(bytes):gsub("%.0$", "") .. " " .. UNITS[unit]
end

return M
