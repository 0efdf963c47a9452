--- Brings a view back after its server died. The edits that the server had come from its journal,
--- and those it had not are still in the buffer.
local message = require("chunkls.message")
local task = require("chunkls.task")

local M = {}

local RETRIES, RETRY_MS = 20, 250

--- Shows the old chunk's bytes in the new session, if they still read as the text the buffer grew
--- from. An edit that got no answer may have reached the journal or not.
---@param view chunkls.View
---@param growth integer Of the file, since the old server's last word on it.
---@return chunkls.Reply reply
---@return boolean fits
local function find_chunk(view, growth)
  local function show(more)
    local range = { start = view.chunk.start, ["end"] = view.chunk["end"] + more }
    return view:request("chunk/goto", { range = range })
  end
  if view.sent and view.chunk["end"] + growth >= view.chunk.start then
    local reply = show(growth)
    if reply.chunk.text == view.sent then
      return reply, true
    end
  end
  local reply = show(0)
  return reply, reply.chunk.text == view.base
end

--- When only the connection broke, the old server holds its journal until it notices.
---@param view chunkls.View
---@return chunkls.Reply|{ recoverable: boolean? }
local function open_with_journal(view)
  local opened = view:start_session()
  for _ = 1, view.location.host and view.file.modified and RETRIES or 0 do
    if opened.recoverable or opened.file.modified then
      break
    end
    view:request("close")
    task.await(function(callback)
      vim.defer_fn(callback, RETRY_MS)
    end)
    opened = view:start_session()
  end
  return opened
end

---@param view chunkls.View
local function reopen(view)
  local had_edits = view.file.modified
  local opened = open_with_journal(view)
  if opened.recoverable and (had_edits or view.sent) then
    -- Another view of the file may have been quicker.
    task.try(function()
      view:request("recover", nil, "recover")
    end)
  end
  local reply, fits = find_chunk(view, view:request("chunk/current").file.size - view.file.size)
  local typed, lost_edits = view:typed(), had_edits and not reply.file.modified
  if not fits and (typed or lost_edits) then
    view:rescue()
  end
  view.sent = nil
  view:draw(reply, nil, fits and (typed or view.base) or nil)
  if lost_edits then
    message.warn(
      "The chunkls server was restarted, but found no unsaved edits. Unless they were saved, "
        .. ":Chunk recover brings them back once the old server has ended."
    )
  else
    message.echo("The chunkls server was restarted.")
  end
  if view.following then
    view:show(view:request("follow", { enabled = true }))
  end
end

--- Runs in the view's turn. If it fails, the next turn tries again.
---@param view chunkls.View
function M.resume(view)
  local dead = view.server
  view.session = nil
  task.finally(function()
    reopen(view)
  end, function(ok)
    if not ok then
      if view.session then
        view.server:send("close", { session = view.session })
      end
      view.server = dead
    end
  end)
end

return M
