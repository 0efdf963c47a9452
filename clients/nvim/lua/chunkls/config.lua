local M = {}

---@class chunkls.Options
---@field cmd? string[] The server's whole command line.
---@field node? string
---@field threshold? integer Bytes.
---@field takeover? "always"|"ask"|"never"
---@field exclude_filetypes? string[]
---@field exclude_patterns? string[]
---@field batch_size? integer
---@field max_batch_size? integer
---@field mappings? boolean
---@field continuous_scroll? boolean
---@field statusline? boolean
---@field page_size? integer
---@field ssh_cmd? string[]
---@field remote_cmd? string[]

---@param value any
---@return boolean
local function is_strings(value)
  return type(value) == "table"
    and #value == vim.tbl_count(value)
    and #vim.tbl_filter(function(item)
        return type(item) ~= "string"
      end, value)
      == 0
end

---@type table<string, fun(value: any): boolean>
local KINDS = {
  ["a string"] = function(value)
    return type(value) == "string"
  end,
  ["true or false"] = function(value)
    return type(value) == "boolean"
  end,
  ["a positive whole number"] = function(value)
    return type(value) == "number" and value >= 1 and value % 1 == 0
  end,
  ["a list of strings"] = is_strings,
  ["a list of a program and its arguments"] = function(value)
    return is_strings(value) and #value > 0
  end,
  ['"always", "ask" or "never"'] = function(value)
    return value == "always" or value == "ask" or value == "never"
  end,
}

---@type table<string, { kind: string, default: any }>
M.OPTIONS = {
  cmd = { kind = "a list of a program and its arguments" },
  node = { kind = "a string", default = "node" },
  threshold = { kind = "a positive whole number", default = 50 * 1024 * 1024 },
  takeover = { kind = '"always", "ask" or "never"', default = "always" },
  exclude_filetypes = { kind = "a list of strings", default = {} },
  -- Neovim's own plugins unpack these.
  exclude_patterns = {
    kind = "a list of strings",
    default = { "*.{gz,bz2,xz,zst,lz,lzma,Z,tar,tgz,tbz,txz,zip,jar}" },
  },
  batch_size = { kind = "a positive whole number" },
  -- Scrolling runs on anyway, so larger chunks would only make each page turn and edit slower.
  max_batch_size = { kind = "a positive whole number", default = 256 * 1024 },
  mappings = { kind = "true or false", default = true },
  continuous_scroll = { kind = "true or false", default = true },
  statusline = { kind = "true or false", default = true },
  page_size = { kind = "a positive whole number", default = 1000 },
  ssh_cmd = { kind = "a list of a program and its arguments", default = { "ssh" } },
  remote_cmd = {
    kind = "a list of a program and its arguments",
    default = { "chunkls", "--stdio" },
  },
}

---@return table
local function given()
  local options = vim.g.chunkls
  return type(options) == "table" and options or {}
end

--- The user's value if it is valid, else the default.
---@param name string
---@return any
function M.get(name)
  local option, value = M.OPTIONS[name], given()[name]
  if KINDS[option.kind](value) then
    return value
  end
  return option.default
end

--- What is wrong with the user's options.
---@return string[]
function M.problems()
  local problems = {}
  for name, value in pairs(given()) do
    local option = M.OPTIONS[name]
    if not option then
      table.insert(problems, ("There is no option %s. See :help chunkls-options."):format(name))
    elseif not KINDS[option.kind](value) then
      table.insert(problems, ("The option %s must be %s."):format(name, option.kind))
    end
  end
  table.sort(problems)
  return problems
end

return M
