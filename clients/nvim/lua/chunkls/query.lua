--- Makes the protocol's queries from what the user typed.
local task = require("chunkls.task")
local text = require("chunkls.text")

local M = {}

--- grep's flags, as far as they apply. A number follows those that set a field to `"number"`.
---@type table<string, table>
local FLAGS = {
  F = { query = { syntax = "literal" } },
  E = { query = { syntax = "regex" } },
  X = { query = { syntax = "hex" } },
  i = { query = { case = "insensitive" } },
  s = { query = { case = "sensitive" } },
  w = { query = { wholeWord = true } },
  U = { query = { multiline = true } },
  b = { params = { backward = true } },
  v = { params = { invert = true } },
  A = { numbers = { "after" } },
  B = { numbers = { "before" } },
  C = { numbers = { "before", "after" } },
}

M.MATCHING_FLAGS = "FEXiswU"

--- A query that honours 'ignorecase', 'smartcase' and 'magic'. No pattern means the last one.
---@param pattern string
---@param fields? table Fields of the query that hold whatever the options say.
---@return table
function M.new(pattern, fields)
  if pattern == "" then
    pattern, fields = vim.fn.getreg("/"), vim.tbl_extend("force", fields or {}, { syntax = "vim" })
  end
  if pattern == "" then
    task.fail("E35: No previous regular expression")
  end
  local case = not vim.o.ignorecase and "sensitive" or vim.o.smartcase and "smart" or "insensitive"
  local query = vim.tbl_extend("keep", fields or {}, { syntax = "vim", case = case })
  local prefix = query.syntax == "vim" and not vim.o.magic and "\\M" or ""
  query.pattern = prefix .. text.to_wire(pattern)
  return query
end

--- Takes flags such as `-i -C 2` off the front of a command's argument.
---@param argument string
---@param allowed string The letters of the flags that the command takes.
---@return string rest
---@return table fields Of the query.
---@return table params Of the request.
function M.take_flags(argument, allowed)
  local fields, params = {}, {}
  while true do
    local letter, rest = argument:match("^%-([%a-])(.*)")
    local flag = FLAGS[letter] or {}
    local number
    if flag.numbers then
      number, rest = rest:match("^%s*(%d*)(.*)")
    end
    if not letter or rest:find("^%S") then
      return argument, fields, params
    end
    argument = rest:gsub("^%s+", "")
    if letter == "-" then
      return argument, fields, params
    elseif not allowed:find(letter, 1, true) then
      task.fail(("There is no flag -%s here. Put -- before a pattern like it."):format(letter))
    elseif number == "" then
      task.fail(("The flag -%s needs a number of lines."):format(letter))
    end
    fields = vim.tbl_extend("force", fields, flag.query or {})
    params = vim.tbl_extend("force", params, flag.params or {})
    for _, name in ipairs(flag.numbers or {}) do
      params[name] = tonumber(number)
    end
  end
end

--- Cuts at the first `delimiter` that no backslash guards, and takes the guards off.
---@param typed string
---@param delimiter string
---@param has_classes boolean Whether a delimiter inside `[]` is an ordinary character.
---@return string before
---@return string? after
function M.cut(typed, delimiter, has_classes)
  local parts, at = {}, 1
  while at <= #typed do
    local part = typed:match("^\\.", at)
      or has_classes and typed:match("^%[%^?.[^%]]*%]", at)
      or typed:sub(at, at)
    at = at + #part
    if part == delimiter then
      return table.concat(parts), typed:sub(at)
    end
    -- These stay guarded: alone, they would mean something else in a pattern.
    local is_guard = part == "\\" .. delimiter and not delimiter:find("[.*~&^$[]")
    table.insert(parts, is_guard and delimiter or part)
  end
  return table.concat(parts), nil
end

return M
