--- One running server for each machine, started when it is first needed.
local config = require("chunkls.config")
local launch = require("chunkls.launch")
local rpc = require("chunkls.rpc")
local task = require("chunkls.task")

---@class chunkls.Server
---@field host? string
---@field info? { name: string, version: string } Known once it has answered.
---@field stopped? chunkls.Failure
---@field connection chunkls.Connection
---@field private last_id integer
---@field private pending table<integer, fun(failure: chunkls.Failure?, result: table?)>
---@field private tokens table<integer, fun(value: table)>
local Server = {}
Server.__index = Server

--- The server would refuse the handshake for a greater batch size.
local CHUNK_LIMIT = 32 * 1024 * 1024

---@type table<string, chunkls.Server>
local servers = {}
---@type table<string, fun(server: chunkls.Server, params: table)>
local handlers = {}

--- Sets the handler of a notification, or of `exit`, for all servers.
---@param method string
---@param handler fun(server: chunkls.Server, params: table)
function Server.on(method, handler)
  handlers[method] = handler
end

--- Does not wait for the handshake: the server takes requests in order.
---@param host? string
---@return chunkls.Server
function Server.get(host)
  if servers[host or ""] then
    return servers[host or ""]
  end
  local self = setmetatable({ host = host, last_id = 0, pending = {}, tokens = {} }, Server)
  local connection, cause = rpc.start(launch.command(host), {
    on_message = function(message)
      self:receive(message)
    end,
    on_exit = function(status, stderr)
      self:exited(status, stderr)
    end,
  })
  self.connection = connection or task.fail("Cannot start the chunkls server: " .. cause)
  servers[host or ""] = self
  self:send("initialize", {
    -- On a host, our process id would name a stranger. The server leaves when its input ends.
    processId = vim.NIL,
    rootUri = vim.NIL,
    clientInfo = { name = "Neovim" },
    initializationOptions = { maxBatchSize = math.min(config.get("max_batch_size"), CHUNK_LIMIT) },
    capabilities = { general = { positionEncodings = { "utf-8" } } },
  }, function(_, result)
    self.info = result and result.serverInfo
    self:notify("initialized", vim.empty_dict())
  end)
  return self
end

---@return chunkls.Server[]
function Server.all()
  return vim.tbl_values(servers)
end

---@param method string
---@param params table
---@param callback? fun(failure: chunkls.Failure?, result: table?)
function Server:send(method, params, callback)
  callback = callback or function() end
  if self.stopped then
    return callback(self.stopped)
  end
  self.last_id = self.last_id + 1
  self.connection.send({ id = self.last_id, method = method, params = params })
  self.pending[self.last_id] = callback
end

--- Waits for the result, in a task.
---@param method string
---@param params table
---@return table
function Server:request(method, params)
  local failure, result = task.await(function(callback)
    self:send(method, params, callback)
  end)
  return result or error(failure, 0)
end

---@param method string
---@param params table
function Server:notify(method, params)
  self.connection.send({ method = method, params = params })
end

--- A token whose progress goes to `listener`, until `drop_token`.
---@param listener fun(value: table)
---@return integer
function Server:new_token(listener)
  self.last_id = self.last_id + 1
  self.tokens[self.last_id] = listener
  return self.last_id
end

---@param token integer
function Server:drop_token(token)
  self.tokens[token] = nil
end

---@private
---@param message table
function Server:receive(message)
  local params, problem = message.params, message.error
  if message.method == "$/progress" and self.tokens[params.token] then
    self.tokens[params.token](params.value)
  elseif handlers[message.method] then
    handlers[message.method](self, params)
  elseif not message.method and self.pending[message.id] then
    local callback = self.pending[message.id]
    self.pending[message.id] = nil
    local failure = problem and { message = problem.message, code = (problem.data or {}).code }
    callback(failure, message.result)
  end
end

---@private
---@param status integer
---@param stderr string
function Server:exited(status, stderr)
  servers[self.host or ""] = nil
  local name = "The chunkls server" .. (self.host and " on " .. self.host or "")
  local cause = stderr ~= "" and stderr or "exit status " .. status
  local text = self.info and ("%s stopped (%s). Try again."):format(name, cause)
    or ("%s did not start (%s). %s"):format(name, cause, launch.advice(self.host, status))
  self.stopped = { message = text, code = "SERVER_STOPPED" }
  local pending = self.pending
  self.pending = {}
  for _, callback in pairs(pending) do
    callback(self.stopped)
  end
  if handlers.exit then
    handlers.exit(self, {})
  end
end

return Server
