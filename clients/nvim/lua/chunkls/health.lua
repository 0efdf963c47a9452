--- `:checkhealth chunkls`
local config = require("chunkls.config")
local launch = require("chunkls.launch")
local task = require("chunkls.task")

local M = {}

local PATIENCE_MS = 20000

---@param kind "start"|"ok"|"info"|"warn"|"error"
---@param text string
local function report(kind, text)
  local health = vim.health or require("health")
  local write = health[kind] or health["report_" .. kind]
  write(text)
end

local function check_node()
  local node = config.get("node")
  if vim.fn.executable(node) == 0 then
    return report(
      config.get("cmd") and "info" or "error",
      node .. " was not found. " .. launch.INSTALL_NODE
    )
  end
  local version = vim.trim(vim.fn.system({ node, "--version" }))
  if (tonumber(version:match("^v(%d+)") or "") or 0) >= 20 then
    report("ok", "Node.js " .. version)
  else
    report("error", ("Node.js %s is too old. %s"):format(version, launch.INSTALL_NODE))
  end
end

local function check_server()
  local ok, result
  task.block(function()
    ok, result = task.try(function()
      local server = require("chunkls.server").get()
      -- Any answer comes after that of the handshake.
      task.await(function(callback)
        server:send("chunk/current", vim.empty_dict(), callback)
      end)
      local info = server.info
        or error(server.stopped or { message = "It is no chunkls server." }, 0)
      return ("%s %s answers: %s"):format(
        info.name,
        info.version,
        table.concat(launch.command(), " ")
      )
    end)
  end, PATIENCE_MS)
  if ok then
    report("ok", result)
  else
    report("error", result and result.message or "The server does not answer.")
  end
end

function M.check()
  report("start", "chunkls")
  local problems = config.problems()
  for _, problem in ipairs(problems) do
    report("error", problem)
  end
  if #problems == 0 then
    report("ok", "The options are valid.")
  end
  check_node()
  check_server()
  if vim.fn.executable(config.get("ssh_cmd")[1]) == 0 then
    report("warn", "ssh was not found. Only ssh:// files need it.")
  end
  if vim.fn.exists("+statuscolumn") == 0 then
    report("info", "The gutter shows the file's line numbers from Neovim 0.9 on.")
  end
end

return M
