--- The command line that starts a server, here or on a host.
local config = require("chunkls.config")
local task = require("chunkls.task")

local M = {}

local PLUGIN_FOLDER = vim.fn.fnamemodify(debug.getinfo(1, "S").source:sub(2), ":p:h:h:h")

M.INSTALL_NODE = "Install Node.js 20 or later, or set the option node to its path."
M.INSTALL_SERVER = "Install the chunkls package and run `chunkls install nvim`, or set the "
  .. "option cmd. In a checkout, run `npm install`."

---@param program string
---@param advice string
---@return string
local function find_program(program, advice)
  local path = vim.fn.exepath(program)
  if path == "" then
    task.fail(("Cannot start the chunkls server: %s was not found. %s"):format(program, advice))
  end
  return path
end

---@param command string[]
---@param advice string
---@return string[]
local function resolved(command, advice)
  return vim.list_extend({ find_program(command[1], advice) }, command, 2)
end

---@return string[]
local function local_command()
  if config.get("cmd") then
    return resolved(config.get("cmd"), "Install it, or correct the option cmd.")
  end
  for _, folder in ipairs({ PLUGIN_FOLDER, PLUGIN_FOLDER .. "/../.." }) do
    local bundle = folder .. "/dist/chunkls.js"
    if vim.fn.filereadable(bundle) == 1 then
      return resolved({ config.get("node"), bundle, "--stdio" }, M.INSTALL_NODE)
    end
  end
  return resolved({ "chunkls", "--stdio" }, M.INSTALL_SERVER)
end

--- For the host's shell, whereas `shellescape()` quotes for the one here.
---@param word string
---@return string
local function quote(word)
  return "'" .. word:gsub("'", [['\'']]) .. "'"
end

--- The file's path is no part of it: that travels in a request, and meets no shell.
---@param host string
---@return string[]
local function remote_command(host)
  local command = resolved(config.get("ssh_cmd"), "Install OpenSSH, or set the option ssh_cmd.")
  local address, port = host:match("^(.*):(%d+)$")
  vim.list_extend(command, port and { "-p", port } or {})
  return vim.list_extend(command, {
    "-T",
    "--",
    ((address or host):gsub("[%[%]]", "")),
    -- Relative paths are to start at $HOME, wherever the login has led.
    "cd; exec " .. table.concat(vim.tbl_map(quote, config.get("remote_cmd")), " "),
  })
end

--- Fails with what to install.
---@param host? string
---@return string[]
function M.command(host)
  return host and remote_command(host) or local_command()
end

--- What to do about a server that ended before its first answer.
---@param host? string
---@param status integer
---@return string
function M.advice(host, status)
  if not host then
    return "It needs Node.js 20 or later. See :checkhealth chunkls."
  elseif status == 255 then
    return "Check that ssh logs in there with no prompt: with a key, an agent or ControlMaster."
  end
  return "Install Node.js 20 or later and chunkls there, or set the option remote_cmd."
end

return M
