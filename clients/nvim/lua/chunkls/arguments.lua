--- Reads the arguments of subcommands. Each function fails with what it expected.
local task = require("chunkls.task")

local M = {}

local MULTIPLES = { [""] = 1, k = 2 ^ 10, m = 2 ^ 20, g = 2 ^ 30, t = 2 ^ 40 }

---@param argument string
---@param expected string
function M.refuse(argument, expected)
  local got = argument == "" and "" or (', not "%s"'):format(argument)
  task.fail(("Expected %s%s."):format(expected, got))
end

--- Takes `1,000,000` too, as the statusline writes it.
---@param argument string
---@param expected string
---@param least? integer
---@return integer
function M.integer(argument, expected, least)
  local number = tonumber(argument:gsub("[,_]", ""):match("^%-?%d+$") or "")
  if not number or number < (least or number) or math.abs(number) >= 1e14 then
    M.refuse(argument, expected)
  end
  return number
end

---@param argument string
---@return integer
function M.count(argument)
  return argument == "" and 1 or M.integer(argument, "a count", 1)
end

--- `4096`, `0x1000`, `4k`, `1.5GiB`
---@param argument string
---@return integer
function M.bytes(argument)
  local plain = argument:lower():gsub("[,_%s]", "")
  local digits, unit = plain:match("^([%d.]+)([kmgt]?)i?b?$")
  local number = tonumber(plain:match("^0x%x+$") or digits or "")
  if not number then
    M.refuse(argument, "a number of bytes, such as 4096, 0x1000 or 4k")
  end
  return math.floor(number * MULTIPLES[unit or ""])
end

---@param argument string
---@param choices string[]
---@return string
function M.choice(argument, choices)
  if not vim.tbl_contains(choices, argument) then
    M.refuse(argument, "one of " .. table.concat(choices, ", "))
  end
  return argument
end

--- A file's name. `%` and `#` alone stand for the current and the alternate file, and a backslash
--- guards a character as in completed names. Nothing is handed to a shell.
---@param argument string
---@return string
function M.path(argument)
  if argument == "" then
    M.refuse(argument, "a file's name")
  elseif argument == "%" or argument == "#" then
    return M.path(vim.fn.fnameescape(vim.fn.bufname(argument)))
  end
  return (argument:gsub(vim.fn.has("win32") == 1 and "\\([ %%#])" or "\\(.)", "%1"))
end

--- Names with unguarded spaces between them.
---@param argument string
---@return string[]
function M.paths(argument)
  return vim.tbl_map(M.path, vim.fn.split(argument, [[\\\@<!\s\+]]))
end

return M
