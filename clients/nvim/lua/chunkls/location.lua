--- Where a file is, and how that is written as a buffer's name.
local task = require("chunkls.task")

local M = {}

---@class chunkls.Location
---@field host? string `[user@]host[:port]`. Absent for this machine.
---@field path string Absolute, or on a host relative to the home folder.

local SCHEME = "chunkls://"

---@param host string
---@param path string What follows the host in a URL.
---@return chunkls.Location
local function remote(host, path)
  -- ssh hands the host and the user to a shell if a ProxyCommand names them.
  if not host:match("^[%w_%[][%w_.@:%[%]-]*$") or host:find("@-", 1, true) or #path < 2 then
    task.fail(("Cannot open ssh://%s%s: write ssh://[user@]host[:port]/path."):format(host, path))
  end
  return { host = host, path = path:match("^/~/(.*)") or path }
end

--- Takes a path, an `ssh://` URL or a buffer's name, each as it stands.
---@param name string
---@return chunkls.Location
function M.parse(name)
  local host, path = name:match("^ssh://([^/]*)(.*)")
  if host then
    return remote(host, path)
  end
  host, path = name:match("^" .. SCHEME .. "([^/;]*);?%d*(/.*)")
  if not host then
    return { path = vim.fn.fnamemodify(name, ":p") }
  elseif host ~= "" then
    return remote(host, path)
  end
  return { path = path:match("^/(%a:[/\\].*)") or path }
end

--- A name for a further view of a file: the second gets `;2` after the host.
---@param location chunkls.Location
---@return string
function M.free_buffer_name(location)
  local root = location.path:sub(1, 1) == "/" and "" or location.host and "/~/" or "/"
  for number = 1, math.huge do
    local suffix = number > 1 and ";" .. number or ""
    local name = SCHEME .. (location.host or "") .. suffix .. root .. location.path
    if vim.fn.bufloaded(name) == 0 then
      return name
    end
  end
end

--- The path that the server of `origin` is to write or read. On a host, a relative one starts at
--- the folder of `origin`.
---@param origin chunkls.Location
---@param name string
---@return string
function M.path_beside(origin, name)
  if origin.host and not name:match("^%a+://") then
    local is_rooted = name:match("^~?/")
    return is_rooted and name:gsub("^~/", "") or origin.path:gsub("[^/]*$", "") .. name
  end
  local location = M.parse(name)
  if location.host ~= origin.host then
    task.fail(("Cannot use %s: it is not on the same machine as the file."):format(name))
  end
  return location.path
end

return M
