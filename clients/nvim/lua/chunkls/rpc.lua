--- JSON-RPC with LSP's framing, on a child process. `vim.lsp.rpc` keeps stderr to itself, which is
--- where ssh and Node say what is wrong, and never answers the requests of a process that died.
local uv = vim.uv or vim.loop

local M = {}

local KEPT_STDERR = 2000

---@class chunkls.Connection
---@field pid integer
---@field send fun(message: table)
---@field close fun() Ends the process's input, at which it leaves.

---@class chunkls.Listener
---@field on_message fun(message: table)
---@field on_exit fun(status: integer, stderr: string)

--- Text before a header is passed over: a remote shell may greet.
---@param on_body fun(body: string)
---@return fun(data: string)
local function frame_reader(on_body)
  local parts, held, wanted = {}, 0, nil
  return function(data)
    table.insert(parts, data)
    held = held + #data
    if wanted and held < wanted then
      return
    end
    local bytes, at = table.concat(parts), 1
    while true do
      if not wanted then
        local _, header_end, length = bytes:find("Content%-Length: (%d+).-\r\n\r\n", at)
        if not header_end then
          break
        end
        at, wanted = header_end + 1, tonumber(length)
      end
      if #bytes - at + 1 < wanted then
        break
      end
      on_body(bytes:sub(at, at + wanted - 1))
      at, wanted = at + wanted, nil
    end
    parts, held = { bytes:sub(at) }, #bytes - at + 1
  end
end

--- The listener is called on the main loop, in the order of events.
---@param command string[]
---@param listener chunkls.Listener
---@return chunkls.Connection? connection
---@return string? error
function M.start(command, listener)
  local stdin, stdout, stderr = uv.new_pipe(false), uv.new_pipe(false), uv.new_pipe(false)
  local process, pid
  local complaints, status = "", 0

  local function close(handle)
    if handle and not handle:is_closing() then
      handle:close()
    end
  end

  local function release()
    vim.tbl_map(close, { stdin, stdout, stderr, process })
  end

  process, pid = uv.spawn(command[1], {
    args = vim.list_slice(command, 2),
    stdio = { stdin, stdout, stderr },
    -- With no terminal of its own, ssh cannot draw a prompt over Neovim's screen.
    detached = vim.fn.has("win32") == 0,
    hide = true,
  }, function(code, signal)
    status = signal ~= 0 and 128 + signal or code
    -- One more round of the loop reads what is left in the pipes. Their end is no signal to wait
    -- for, since a shared ssh connection keeps them open.
    vim.defer_fn(function()
      release()
      listener.on_exit(status, vim.trim(complaints))
    end, 1)
  end)
  if not process then
    release()
    return nil, pid
  end

  local read = frame_reader(vim.schedule_wrap(function(body)
    listener.on_message(vim.json.decode(body, { luanil = { object = true } }))
  end))
  stdout:read_start(function(_, data)
    if data then
      read(data)
    end
  end)
  stderr:read_start(function(_, data)
    complaints = (complaints .. (data or "")):sub(-KEPT_STDERR)
  end)

  return {
    pid = pid,
    send = function(message)
      message.jsonrpc = "2.0"
      local body = vim.json.encode(message)
      if not stdin:is_closing() then
        stdin:write({ ("Content-Length: %d\r\n\r\n"):format(#body), body })
      end
    end,
    close = function()
      close(stdin)
    end,
  }
end

return M
